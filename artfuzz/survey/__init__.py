"""Fuzzing many targets that the user did not name: what `diff` and `scan` share, and what each adds."""
