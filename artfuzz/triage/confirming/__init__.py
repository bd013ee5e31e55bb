"""Deciding whether a failure is a bug: by itself, after earlier inputs, or as a hang."""
