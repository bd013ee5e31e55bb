"""One form for each structure that a typed value can have: how it is made, edited, read, tokenized and shrunk."""
