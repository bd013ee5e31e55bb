"""A sequence of calls to the methods of one object. An input is a JSON list of them, the constructor first."""
