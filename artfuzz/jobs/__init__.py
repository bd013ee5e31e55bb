"""What is built on the engine: one folder for each command that runs many campaigns, or runs one for another end."""
