"""The processes themselves: the one that forks workers, and what a worker does with each request."""
