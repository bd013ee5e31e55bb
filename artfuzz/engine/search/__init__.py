"""The search: what to run next, and what to learn from it.

search.py      hands out batches, and keeps the inputs that reached something new
stages/        the steps that make batches; start there to add one
chooser.py     makes W candidates for each input, and picks one by its q-grams
narrowing.py   the default way to pick: first by what acceptance.py forecasts, and then by entropy
recent.py      the inputs that ran lately
steps.py       the parent of each step, and its number of edits
corpus.py      the inputs that others are made from
walkers.py     other accepted inputs, which are parents for a while
pace.py        how large a batch is, how large W, and whether the next batch is made while this one runs
avoidance.py   steers around hangs and crashes that are already known
"""
