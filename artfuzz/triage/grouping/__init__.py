"""Telling causes apart, so that each is one finding.

An exception, a hang or a crash has a place, which is taken for its cause. A wrong result has none. So causes.py
measures how unlike two of them are, catalogue.py folds near twins into one finding, and examination.py looks for other
causes among those that look known. ordering.py puts the most different findings first.

The weights in these files were chosen with benchmarks/causes.py.
"""
