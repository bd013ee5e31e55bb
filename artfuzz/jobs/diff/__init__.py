"""`artfuzz diff`: fuzz what changed since a revision against what it was."""
