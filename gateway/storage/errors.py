"""What can go wrong with a store."""

from gateway.errors import KvwatchError


class StoreError(KvwatchError):
    """The store cannot be opened or read."""


class StoreUnwritable(StoreError):
    """It is not on disk yet. It is kept in memory, reaches the outputs from there, and is tried again."""


class StoreDamaged(StoreError):
    """The file, or one record in it, is not as it was written."""


class UnknownEvent(KvwatchError):
    """The journal has no event with that id, or no longer."""
