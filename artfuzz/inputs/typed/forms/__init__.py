"""One form for each structure that a typed value can have: how it is made, edited, read, tokenized and shrunk.

A shape only describes values, and comes from the worker. `building.py` gives each shape the form that does the work.
"""
