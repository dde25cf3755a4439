"""Several people labelling one recording."""
