"""What the running code tells the search: the branches and lines reached, and its literals."""
