"""Python programs, which are forked after their imports rather than started anew."""
