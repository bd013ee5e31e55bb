"""Strategies side by side: trials, their statistics, and a verdict."""
