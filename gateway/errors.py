"""The one exception that commands turn into a plain message."""


class KvwatchError(Exception):
    """Something the user can mend. Its text names the cause and is shown without a traceback."""
