"""Breaths, and what breathing does to the heart rate."""
