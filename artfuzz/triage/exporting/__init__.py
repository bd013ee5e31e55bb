"""Findings and mutant kills as plain tests that need no artfuzz."""
