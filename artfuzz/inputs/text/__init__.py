"""One str. Start at `edits.py`, the table of all the ways in which a text is edited.

`mutator.py` applies those to a whole batch. An edit picks one of the `spans.py` of a text and puts `pieces.py` there,
which come from the `stock.py`, the dictionary, other inputs or `structure.py`.

`source.py` shares the candidates between those edits and `recombining.py`, which swaps the `constructs.py` of accepted
inputs.
"""
