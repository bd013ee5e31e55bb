"""What the end of a program means, read from its exit status and from what it printed."""
