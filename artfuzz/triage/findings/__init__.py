"""A finding, the folder that stores it, and the file of those that are ignored."""
