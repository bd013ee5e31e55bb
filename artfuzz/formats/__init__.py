"""Reads and writes files: text as people save it, our JSON documents, seed folders, dictionaries and DOT graphs."""
