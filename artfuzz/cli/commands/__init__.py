"""One module for each command. Its `execute` takes the parsed options and returns a status and a document."""
