"""Many recordings: making a study, running batches over it, scoring and reporting it."""
