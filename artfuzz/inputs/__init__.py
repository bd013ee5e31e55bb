"""One folder for each kind of input, with its edits, tokens, shrinking and display.

    text/     one str
    binary/   one bytes
    typed/    the arguments of a function, made from its annotations
    calls/    sequences of calls on an object
    pages/    walks over Page Objects

`space.py` is what each of them offers the engine, and says how to add another. The other modules here are shared.
"""
