"""The names that options accept. Importing them costs nothing."""

STRATEGIES = ("entropy", "rarity", "gini", "compression", "distance", "similarity", "random", "shortest")
TOKENS = ("mix", "chars", "words", "values", "names", "calls")
