"""What is wrong with a site file, and words for saying so."""

import difflib
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gateway.errors import KvwatchError

KeyPath = tuple[str | int, ...]


class Mistake(NamedTuple):
    """`path` leads from the top of the file to the key at fault; the loader finds its line."""

    path: KeyPath
    problem: str
    fix: str | None = None
    see: KeyPath | None = None
    """Another key that has a part in it."""
    unavailable: bool = False
    """The file may be right, but this machine lacks the variable or the secret that it names."""
    root: str | None = None
    """Mistakes with the same root, and the same key to `see`, are shown as one."""


class Located(NamedTuple):
    """A mistake with its place in a file."""

    file: str
    line: int | None
    key: str
    text: str

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}:{self.line}"
        return ": ".join(part for part in (place, self.key, self.text) if part)


class SiteError(KvwatchError):
    """Every mistake found in a file, one to a line."""

    def __init__(self, mistakes: Sequence[Located]) -> None:
        self.mistakes = list(mistakes)
        lines = [str(mistake) for mistake in mistakes]
        super().__init__("\n".join([*lines, f"{len(lines)} mistakes"] if len(lines) > 1 else lines))


def guesses(word: str, choices: Iterable[str]) -> list[str]:
    """The choices that `word` is most likely a slip for, or a part of; the best first."""
    typed, folded = word[:100].casefold(), {choice.casefold(): choice for choice in choices}
    if typed in folded:
        return [folded[typed]]
    matches = difflib.get_close_matches(typed, folded, n=3, cutoff=0.65)
    if len(typed) > 4:
        matches = matches[:1]
    matches = matches or [choice for choice in folded if typed in choice.split("_")][:3]
    return [folded[match] for match in matches]


def closest(word: str, choices: Iterable[str]) -> str | None:
    return next(iter(guesses(word, choices)), None)


def did_you_mean(words: Iterable[str]) -> str:
    return f"did you mean {either(map(quoted, words))}?"


def either(words: Iterable[str], most: int = 12) -> str:
    """`a, b or c`."""
    listed = list(words)
    if len(listed) > most:
        return f"{', '.join(listed[:most])} or {len(listed) - most} more"
    return " or ".join(filter(None, (", ".join(listed[:-1]), *listed[-1:])))


def suggestion(word: str, choices: Iterable[str]) -> str | None:
    """A guess at what was meant or, failing that, the choices."""
    listed = list(choices)
    if likely := guesses(word, listed):
        return did_you_mean(likely)
    return f"use {either(listed)}" if listed else None


def quoted(value: object) -> str:
    """A value as a message shows it."""
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a mapping"
    if value is None:
        return "nothing"
    return f"'{str(value).lower() if isinstance(value, bool) else value}'"
