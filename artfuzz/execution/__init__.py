"""Starting, limiting and restarting the processes that run the target."""
