"""Choosing what to run next, and learning from what ran."""
