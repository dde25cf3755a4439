"""HRV tables in reports."""
