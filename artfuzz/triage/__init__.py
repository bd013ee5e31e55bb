"""From failures to findings: confirm, shrink, tell causes apart, store and replay.

Start at `triage.py`, which takes the failures of each batch and queues the work on them (agenda.py):

    confirming/   is it a bug by itself, after earlier inputs, or not at all?
    shrinking/    what is the simplest input that shows it?
    grouping/     is it a new cause, or one that is known?
    findings/     what a finding is, and its folder
    exporting/    a finding as a plain test

`stored.py` tries the findings of earlier runs again, and `replay.py` loads them for the commands that take a path.
"""
