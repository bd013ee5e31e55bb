"""Running an external program on one input."""
