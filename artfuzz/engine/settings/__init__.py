"""What the user asked for: options, pyproject.toml, seeds and dictionaries."""
