"""The names that options accept. Importing them costs nothing."""

STRATEGIES = ("rarity", "entropy", "gini", "compression", "distance", "random", "shortest")
TOKENS = ("mix", "chars", "words", "values", "names", "calls")
