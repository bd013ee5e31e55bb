"""The arguments of a function, made from its annotations. An input is a JSON object of them by name."""
