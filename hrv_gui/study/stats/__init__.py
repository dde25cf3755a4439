"""Statistics on a study's table: one value a person and level, the tests on them, and their report."""
