"""`artfuzz compare`: strategies side by side, with their statistics and a verdict.

comparison.py has trial.py run trials until there are enough. measures.py sums them up for each strategy, with the
tests of statistics.py, and verdict.py puts that into words. records.py has the types of what they store.
"""
