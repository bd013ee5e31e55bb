"""The target and the oracle, loaded and ready to be called on one input."""
