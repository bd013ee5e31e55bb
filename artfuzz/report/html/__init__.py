"""One self-contained HTML page for an output folder. It has no scripts, and loads nothing.

page.py puts it together from a section for each document in the folder: run.py, comparison.py and mutants.py. These
make their elements with elements.py, and their pictures with plots.py and navigation.py.
"""
