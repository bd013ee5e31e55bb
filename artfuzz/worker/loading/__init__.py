"""Importing the user's code, and reading from it what input it takes."""
