"""What is wrong with a site file."""

from typing import NamedTuple

KeyPath = tuple[str | int, ...]


class Mistake(NamedTuple):
    """`path` leads from the top of the file to the key at fault; the loader finds its line."""

    path: KeyPath
    problem: str
    fix: str | None = None
