"""The command line.

`main.py` has `parsing.py` read the words, as `catalogue.py` and `flags.py` declare them, and then imports the one
module of `commands/` that it needs. To add a command, add it to `catalogue.py` and write the module with its name.
"""
