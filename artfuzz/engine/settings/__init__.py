"""What the user asked for, whether on the command line, through the API or in pyproject.toml.

settings.py      `Settings`, which all the rest of the engine reads
options.py       from options as the user gave them to `Settings`, with a reader from readers.py for each
pyproject.py     the same, filled in from [tool.artfuzz]
given.py         the seeds and dictionaries that the settings name; from_tests.py records more seeds
fingerprint.py   whether stored work was done with the same code and settings
"""
