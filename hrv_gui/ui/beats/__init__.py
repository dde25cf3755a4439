"""Reviewing beats."""
