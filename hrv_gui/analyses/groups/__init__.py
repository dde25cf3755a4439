"""Telling groups apart with a decision tree (Richer et al. 2016)."""
