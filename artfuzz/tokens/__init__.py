"""Inputs as integer tokens, so that one kernel serves text, bytes, arguments and call sequences."""
