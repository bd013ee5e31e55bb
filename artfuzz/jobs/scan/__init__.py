"""`artfuzz scan`: fuzz every entry point of a package."""
