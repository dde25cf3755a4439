"""Choosing, setting and running plugins."""
