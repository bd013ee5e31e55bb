"""One bytes. Start at `source.py`, which shares the candidates between the edits of text and `edits.py`.

After a binary edit, `layout.py` repairs the `sizes.py` and `checksums.py` that the parent seems to have. Bytes are
shrunk as a text in which each character stands for one byte.
"""
