"""Signal kinds, and the arithmetic on samples and spans that every feature shares."""
