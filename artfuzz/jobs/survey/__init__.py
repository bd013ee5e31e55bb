"""What `diff` and `scan` share: fuzzing many targets that the user did not name, under one budget.

Each makes a `Plan` (plan.py): inspector.py lists the entries of the user's code and tries them on samples.py, and
targets.py turns them into targets, in order of promise. survey.py then gives them turns, as sharing.py decides, and
merging.py makes one finding of a bug that several reach.
"""
