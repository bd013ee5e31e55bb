"""Results for people and for CI systems: in the terminal, as HTML and as JUnit XML.

Most modules here turn a result into the styled lines of `styles.py`. `screen.py` prints those, and `html/` puts them on
a page.
"""
