"""Beats from an optical pulse (PPG)."""
