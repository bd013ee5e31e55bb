"""What a finding is, and how it is kept on disk.

A *failure* is one bad execution. Its *symptom* is how it looks, and a *finding* is all the failures that seem to have
one cause. Nothing in this folder runs the target.

    symptom.py      a symptom, and one sighting of it
    finding.py      the public `Finding`
    record.py       a finding as JSON
    wording.py      the facts that a stored finding holds only as words
    recipes.py      the recipe that is stored with a finding, so that it can be replayed
    store.py        the output folder
    ignore_file.py  the findings that a project has chosen to live with
"""
