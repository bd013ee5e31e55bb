"""One folder for each kind of input, with its edits, tokens, shrinking and display. `space.py` is what each offers."""
