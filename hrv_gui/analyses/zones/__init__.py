"""Personal HRV zones."""
