"""The views of analyses' results."""
