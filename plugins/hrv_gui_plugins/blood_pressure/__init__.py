"""Blood pressure for each pulse, and the baroreflex."""
