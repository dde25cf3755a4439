"""The response to standing up."""
