"""`artfuzz diff`: fuzz what changed since a revision against what it was.

changes.py compares the definitions (definitions.py) of the two versions, and distances.py finds those that lead to a
change. plan.py makes targets of the public ones for a survey. During that, focus.py keeps the search on the changed
lines, and excuses.py sets aside failures that say nothing about the change.
"""
