"""Running an external program on one input: by starting it, or by asking a copy that is already up to fork."""
