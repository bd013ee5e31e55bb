"""Typed arguments: annotations read into shapes, and values of those shapes to and from JSON."""
