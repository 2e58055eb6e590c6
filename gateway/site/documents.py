"""Reads a YAML file into a model, and says where each of its mistakes is."""

import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from gateway.site.encodings import decode
from gateway.site.mistakes import KeyPath, Located, Mistake, SiteError
from gateway.site.secrets import redact, remember
from gateway.site.validation import UNKNOWN_KEY, choices_offered, key_path, mistakes_in, value_at
from gateway.site.yaml_tree import Node, Unreadable, parse_tree

Model = TypeVar("Model", bound=BaseModel)

MOST_BYTES = 10_000_000

_MOST_ERRORS = 10_000
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_HEXADECIMAL = re.compile(r"[-+]?0[xX][0-9a-fA-F]{1,30}")
_DECIMAL = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_CURLY_QUOTES = re.compile(r"[“„‘](.*)[”“’]")
_VARIABLE = re.compile(r"\$(\$?)\{(\w+)(?::-([^{}]*))?\}")
_SECRET_NAME = re.compile(r"TOKEN|PASS|SECRET|KEY|PWD", re.IGNORECASE)
_EMPTY: dict[str, Any] = {"model_type": dict, "dict_type": dict, "list_type": list}


def read_text(path: Path) -> str:
    line = None
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
        if len(content) <= MOST_BYTES:
            return decode(content)
        problem = f"the file is larger than the size limit of {MOST_BYTES // 10**6} MB"
    except OSError as error:
        problem = f"cannot be read: {error.strerror}"
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        problem = "a character here is not in the encoding of the rest; retype it, or save it as UTF-8"
    raise SiteError([Located(str(path), line, "", problem)])


def load_document(path: Path | str, model: type[Model]) -> Model:
    """Any YAML file, read with the care and the messages of a site file."""
    document = Document(read_text(Path(path)), Path(path))
    result = document.validate(model)
    if result is None or document.mistakes or document.slips:
        raise document.error()
    return result


def _scalar(text: str) -> Any:
    """What a text without quotes stands for."""
    if len(text) <= 5 and text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if text[0].isalpha():
        return text
    number = text.replace("−", "-").replace("–", "-")
    if _INTEGER.fullmatch(number):
        return int(number)
    if _DECIMAL.fullmatch(number):
        return float(number.replace(",", "."))
    if _HEXADECIMAL.fullmatch(number):
        return int(number, 16)
    return quote[1] if (quote := _CURLY_QUOTES.fullmatch(text)) else text


def _meant(error: ErrorDetails, text: str) -> int | float | str | None:
    """The number that was put in quotes, or the choice that differs only in letter case or in how words are joined."""
    if error["type"] in ("int_parsing", "float_parsing"):
        number = _scalar(text.strip())
        return number if type(number) in (int, float) else None
    if error["type"] in ("literal_error", "enum"):
        for choice in choices_offered(error):
            if choice.casefold() == re.sub(r"[- ]", "_", text.casefold()):
                return int(choice) if choice.isdecimal() else choice
    return None


class Document:
    """A file as plain `data`, with the `mistakes` found so far."""

    def __init__(self, text: str, path: Path) -> None:
        self.path = path
        self.folder = path.absolute().parent
        self.mistakes: list[Mistake] = []
        self._variables: dict[str, str] = {}
        try:
            tree = parse_tree(unicodedata.normalize("NFC", text))
        except Unreadable as error:
            raise SiteError([Located(str(path), error.line, "", str(error))]) from None
        self._root = tree.root
        self.slips = [Located(str(path), *slip) for slip in tree.slips]
        self.data: Any = self._plain(tree.root, ())

    def _plain(self, node: Node, path: KeyPath) -> Any:
        content = node.content
        if isinstance(content, dict):
            return {key: self._plain(child, (*path, key)) for key, child in content.items()}
        if isinstance(content, list):
            return [self._plain(child, (*path, index)) for index, child in enumerate(content)]
        if "${" not in content:
            return _scalar(content) if node.bare else content
        text = self._expanded(content, path)
        return _scalar(text) if node.bare and _INTEGER.fullmatch(text) else text

    def _expanded(self, text: str, path: KeyPath) -> str:
        def value(match: re.Match[str]) -> str:
            escaped, name, default = match.groups()
            found = os.environ.get(name)
            if escaped:
                return match[0][1:]
            if not found and default is not None:
                return default
            if found is None:
                problem = f"the environment variable {name} is not set"
                self.mistakes.append(Mistake(path, problem, "set it, or write the value here", unavailable=True))
                return match[0]
            self._variables[found] = match[0]
            if _SECRET_NAME.search(name):
                remember(found)
            return found

        return _VARIABLE.sub(value, text)

    def validate(self, model: type[Model]) -> Model | None:
        """The model, or None with what is wrong added to `mistakes`."""
        while True:
            try:
                return model.model_validate(self.data, context={"folder": self.folder})
            except ValidationError as failure:
                errors = failure.errors(include_url=False)
            if not [error for error in errors if self._reread(error)]:
                # A rule about a whole section cannot be judged while one of its values is not to be had.
                incomplete = {mistake.path[:-1] for mistake in self.mistakes if mistake.unavailable}
                errors = [
                    e for e in errors if e["type"] != "value_error" or key_path(e, self.data)[0] not in incomplete
                ]
                self.add(mistakes_in(errors[:_MOST_ERRORS], self.data, model))
                return None

    def _reread(self, error: ErrorDetails) -> bool:
        """Takes `007` as text or `"3"` as a number where that is wanted, and a bare heading as an empty section."""
        path, choices = key_path(error, self.data)
        given = value_at(self.data, path)
        if not path or given is not error["input"]:
            return False
        if given is None and error["type"] in _EMPTY and not choices:
            value_at(self.data, path[:-1])[path[-1]] = _EMPTY[error["type"]]()
            return True
        if isinstance(given, str) and (meant := _meant(error, given)) not in (None, given):
            value_at(self.data, path[:-1])[path[-1]] = meant
            return True
        node, exact = self._find(path)
        wants_text = error["type"] in ("string_type", "path_type") and isinstance(given, int | float)
        if wants_text and exact and isinstance(node.content, str):
            value_at(self.data, path[:-1])[path[-1]] = self._expanded(node.content, path)
            return True
        return False

    def drop(self, key: str) -> None:
        """Leaves out a key at the top, with its mistakes."""
        self.data.pop(key, None)
        self.mistakes = [mistake for mistake in self.mistakes if mistake.path[:1] != (key,)]

    def add(self, mistakes: Iterable[Mistake]) -> None:
        """Adds those about keys that have no mistake yet: a second one is mostly an echo of the first."""
        taken = {mistake.path for mistake in self.mistakes}
        self.mistakes += [mistake for mistake in mistakes if mistake.path not in taken]

    def error(self) -> SiteError:
        return SiteError(sorted([*self.slips, *self.locate(self.mistakes)], key=lambda found: found.line or 0))

    def locate(self, mistakes: Iterable[Mistake]) -> list[Located]:
        """One for each root, and for each place in the file however often an alias repeats it."""
        groups: dict[object, dict[Node, Mistake]] = {}
        for mistake in mistakes:
            node, exact = self._find(mistake.path)
            if mistake.root is not None:
                same: object = (mistake.root, mistake.see and self._find(mistake.see)[0])
            else:
                same = (node, exact or mistake.path[-1], mistake.problem)
            groups.setdefault(same, {}).setdefault(node, mistake)
        return [self._located(sorted(group.items(), key=lambda each: each[0].line)) for group in groups.values()]

    def _located(self, group: list[tuple[Node, Mistake]]) -> Located:
        node, mistake = group[0]
        text = self._discreet("; ".join(filter(None, (mistake.problem, mistake.fix))), node)
        if mistake.see is not None and (line := self._find(mistake.see)[0].line) != node.line:
            text += f" (see line {line})"
        if others := sorted({other.line for other, _ in group} - {node.line}):
            listed = ", ".join(map(str, others[:20])) + (", …" if len(others) > 20 else "")
            text += f" (likewise on line{'s' * (len(others) > 1)} {listed})"
        key = self._key(mistake.path)
        if mistake.problem == UNKNOWN_KEY:
            # In `{password:secret}` the value is part of the key.
            key = key.removesuffix(str(mistake.path[-1]).partition(":")[2])
        return Located(str(self.path), node.line, key, text)

    def _discreet(self, text: str, node: Node) -> str:
        """Shows `${NAME}` in place of what it stood for."""
        for value, variable in self._variables.items():
            if value and isinstance(node.content, str) and variable in node.content:
                text = re.sub(rf"(?<!\w){re.escape(value)}(?!\w)", variable.replace("\\", r"\\"), text)
        text = redact(text)
        return text if len(text) < 600 else f"{text[:300]}…{text[-200:]}"

    def _find(self, path: KeyPath) -> tuple[Node, bool]:
        """The node at this path or the nearest above it, and whether it is the one asked for."""
        node = self._root
        for key in path:
            if isinstance(node.content, dict) and str(key) in node.content:
                node = node.content[str(key)]
            elif isinstance(node.content, list) and isinstance(key, int) and key < len(node.content):
                node = node.content[key]
            else:
                return node, False
        return node, True

    def _key(self, path: KeyPath) -> str:
        """`circuits.heating.elements[valve].kvs`: an item goes by its name where it has one."""
        text = ""
        for depth, key in enumerate(path):
            label = key
            if isinstance(key, int):
                with suppress(TypeError, KeyError):
                    label = value_at(self.data, path[: depth + 1])["name"] or key
            text += f"[{label}]" if isinstance(key, int) else f".{key}"
        return redact(text.removeprefix("."))
