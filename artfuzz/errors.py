"""The errors that users are meant to see."""


class UsageError(Exception):
    """Something that the user can put right. The message names the cause and the remedy."""


class Stopped(UsageError):
    """The guard keeps a stored input from running to its end."""
