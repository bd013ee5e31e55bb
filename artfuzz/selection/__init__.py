"""Which candidate to run: an aggregate of what has run, its update, and a diversity score."""
