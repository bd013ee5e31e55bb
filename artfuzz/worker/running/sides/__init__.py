"""The target or the oracle as one of two sides: in this process, in another, or as it was in an earlier revision."""
