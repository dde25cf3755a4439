"""A detected track against the reference."""
