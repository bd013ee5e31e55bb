"""Running the target and the oracle on one input, and judging what they did."""
