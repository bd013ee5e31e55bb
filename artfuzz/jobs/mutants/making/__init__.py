"""Make the mutants of source files, and compile them all into one module that switches between them.

`choose.py` finds the files, and `catalogue.py` lists their mutants. For that, `sites.py` walks each syntax tree,
skips what `exclusions.py` names, and asks `operators.py` what could replace each node. `switches.py` then puts the
replacements into the tree beside the original.
"""
