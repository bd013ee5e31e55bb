"""Typed arguments: annotations read into shapes, and values of those shapes to and from JSON.

To add a type of argument, see `known_types.py`.
"""
