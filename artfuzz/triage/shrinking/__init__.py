"""Making a failing input simpler while it stays the same failure.

shrinker.py proposes variants by the passes of the input's space, reduction.py runs them, and refining.py does that for
a finding, in the way that suits its kind.
"""
