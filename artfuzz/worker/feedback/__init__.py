"""What the running code tells the search: the branches and lines reached, its literals, and what it compares.

For the last, `operands.py` traces a call. Before each line, `comparing.py` and `matching.py` read the operands with
`peeking.py`, and `solving.py` works back from a number to what it was computed from.
"""
