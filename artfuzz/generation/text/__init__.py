"""Editing text and bytes."""
