"""The paper's method: choose the candidate whose q-grams add most diversity. It knows nothing of fuzzing.

    tokens.py      inputs as sequences of integers, many in one array (packed.py)
    grams.py       the q-grams of those sequences, and counts.py how often each has run
    strategies/    the ways to score candidates; entropy.py is the paper's
    selector.py    strategies by name, and the public `Selector`

Everything works on a whole batch at once, since a Python loop over candidates would cost more than most targets do.
"""
