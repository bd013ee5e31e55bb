"""Users' files: text encodings, JSON documents, seed folders, dictionaries and DOT graphs."""
