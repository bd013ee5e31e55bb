"""Look through modules for what can be fuzzed, in a process that may import them."""
