"""The arguments of a function, made from its annotations."""
