"""One module for each command, with the command's name.

Its `execute(arguments, screen)` reads the parsed arguments, calls the job, prints, and returns an `Ending`.
"""
