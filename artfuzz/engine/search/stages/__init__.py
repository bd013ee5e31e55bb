"""The stages of the search. Each is one way of coming up with inputs.

To add one, subclass `Stage` (stage.py) in a new module here, and list it in `make_stages` (order.py).
"""
