"""Look through modules for what can be fuzzed, in a process that may import them.

The engine sends the questions of `questions.py` to `answering.py`. `entries.py` lists what modules offer, and has
`appraisal.py` judge each entry by its signature and by the `clues.py` in its names. `trials.py` calls an entry on
sample texts. Any of them may give a reason from `skips.py` to leave an entry out.

`recording.py` stands apart: it watches the user's tests for --from-tests.
"""
