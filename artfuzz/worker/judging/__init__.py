"""Deciding whether an input fails: against an oracle, against properties, and under the guard."""
