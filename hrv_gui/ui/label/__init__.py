"""Editing labels, tracks and label schemes."""
