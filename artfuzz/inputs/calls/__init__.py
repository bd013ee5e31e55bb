"""A sequence of calls to the methods of one object."""
