"""`artfuzz compare`: strategies side by side, with their statistics and a verdict."""
