"""The Hurst series in reports."""
