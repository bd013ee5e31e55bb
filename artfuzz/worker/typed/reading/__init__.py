"""Read the parameters of a function, and their annotations, into the shapes of `protocol/shapes.py`."""
