"""A walk over a graph of Page Objects."""
