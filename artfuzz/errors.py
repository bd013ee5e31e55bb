"""The errors that users are meant to see. They are shown as a message, without a traceback."""


class UsageError(Exception):
    """Something is wrong that the user can put right. The message names the cause and the remedy."""


class DidNotExist(UsageError):
    """The revision that --against names has no such target, so there is nothing to compare it with."""


class Stopped(UsageError):
    """A stored input cannot be judged, because the guard keeps it from running to its end."""
