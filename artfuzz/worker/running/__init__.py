"""The target and the oracle, loaded and ready to be called on one input.

`subjects` loads all the code that a recipe names. The target and the oracle are each a `Side` (see `sides/`), which
makes a runner: a function from an input to its outcomes. `functions` and `objects` hold the runners of Python code.
"""
