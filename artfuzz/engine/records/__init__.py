"""What a campaign notes on the side, for its report: the lines that ran, curves over time, and leaks."""
