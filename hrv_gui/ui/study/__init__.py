"""A study's recordings, batches and results."""
