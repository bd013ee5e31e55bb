"""What a campaign notes on the side for its report: lines run, curves, leaks and hints."""
