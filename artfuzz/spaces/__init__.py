"""One space for each kind of input: how it is made, tokenized, shrunk, stored and shown."""
