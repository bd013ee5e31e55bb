"""The ways to choose among candidates. Each keeps an aggregate of what has run, updates it, and scores against it.

To add one, subclass `Strategy` with `add` and `scores`. Name it in `choices.py`, and make it in `make_strategy`.
"""
