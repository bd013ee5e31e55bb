"""Findings: their identity, confirmation, shrinking, storage and replay."""
