"""Detectors against the reference, across the people of a study."""
