"""YAML text into a tree that knows each value's line, within limits of nesting and alias expansion.

The tree is built from the parser's events, so that no input can make anything recurse, and so that what people
type means what they meant: `no` is a word, `010` is ten, `1e3` a thousand and `{kv: 3,2}` one number.
"""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

MOST_DEPTH = 32
MOST_VALUES = 1_000_000

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# Stand-ins from the private-use area, for characters that YAML would take for its own.
_HIDE = str.maketrans("{},%", "\ue000\ue001\ue002\ue003")
_SHOW = str.maketrans("\ue000\ue001\ue002\ue003", "{},%")
_TO_HIDE = re.compile(r"\$\{\w+(?::-[^{}\n]*)?\}|: +%")
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_INVISIBLE = re.compile("[\u200b\ufeff]|\x1a\\Z")
_NOT_TEXT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_WHOLE_NUMBER = re.compile(r"[-+−]?\d+")
_MERGE = "<<"
_TOO_DEEP = f"the nesting is deeper than the limit of {MOST_DEPTH} levels"


class Unreadable(Exception):
    """The text is no YAML, or is over a limit."""

    def __init__(self, line: int, text: str) -> None:
        super().__init__(text)
        self.line = line


@dataclass(slots=True, eq=False)
class Node:
    """`line` is that of the value's key. An alias shares its `content` with its anchor."""

    content: "str | list[Node] | dict[str, Node]"
    line: int
    bare: bool = False
    """Typed without quotes."""
    size: int = 1
    depth: int = 0


@dataclass(slots=True)
class _Open:
    """A mapping or list whose end has not been seen. A mapping's `items` are keys and values in turn."""

    start: Any
    items: list[Node] = field(default_factory=list)
    touching: set[int] = field(default_factory=set)
    """Items that follow a digit and a comma with no space between."""


@dataclass(slots=True)
class Tree:
    root: Node
    slips: list[tuple[int, str, str]]
    """Line, key and text of mistakes that did not stop the reading."""


def parse_tree(text: str) -> Tree:
    text = _INVISIBLE.sub("", _ODD_SPACES.sub(" ", text.replace("\r\n", "\n").replace("\r", "\n")))
    text = re.sub(r"(?m)^ *\t[ \t]*(?=#|$)", "", text) if "\t" in text else text
    if control := _NOT_TEXT.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise Unreadable(line, f"holds the control character U+{ord(control[0]):04X}; save the file as plain text")
    parser = _Parser(_TO_HIDE.sub(lambda match: match[0].translate(_HIDE), text))
    try:
        return _Builder().build(parser)
    except yaml.MarkedYAMLError as error:
        raise _explained(error, text.split("\n")) from None
    except yaml.YAMLError:
        raise Unreadable(1, "is not YAML text") from None
    finally:
        parser.dispose()


def _explained(error: yaml.MarkedYAMLError, lines: list[str]) -> Unreadable:
    """Never quotes the line, which may hold a password."""
    problem, context = error.problem or "", error.context or ""
    found = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
    began = min(error.context_mark.line, len(lines) - 1) if error.context_mark else found
    if re.match(r" *\t", lines[found]):
        return Unreadable(found + 1, "a tab is used for indentation; indent with spaces")
    if "nesting depth" in problem:
        return Unreadable(found + 1, _TOO_DEEP)
    if "flow" in context:
        fix = "close the { or [ that opens here, part its items with commas, and quote text that holds , : { or ["
        return Unreadable(began + 1, f"not valid YAML: {problem} (line {found + 1}); {fix}")
    if "quoted" in context:
        fix = "write a text with backslashes in 'single quotes'" if "escape" in context + problem else "close the quote"
        return Unreadable(began + 1, f"not valid YAML: {problem}; {fix}")
    if "simple key" in context:
        return Unreadable(began + 1, "not valid YAML: expected 'key: value'; put a colon and a space after the key")
    if "any token" in problem:
        return Unreadable(found + 1, "not valid YAML: a value starts with a reserved character; put it in quotes")
    fix = "check the indentation and the 'key: value' form here and on the line above; quote text that holds ': '"
    return Unreadable(found + 1, f"not valid YAML: {problem}; {fix}")


class _Builder:
    def __init__(self) -> None:
        self._anchors: dict[str, Node] = {}
        self._slips: list[tuple[int, str, str]] = []
        self._values = 0

    def build(self, parser: Any) -> Tree:
        top = _Open(None)
        stack = [top]
        last: Any = None
        while (event := parser.get_event()) is not None:
            kind = type(event)
            if kind is yaml.ScalarEvent:
                if event.value[:1].isdigit() and _touches(last, event):
                    stack[-1].touching.add(len(stack[-1].items))
                self._add(stack, self._scalar(event), event.anchor)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                stack.append(_Open(event))
                self._keep_within_limits(event.start_mark.line + 1, len(stack) - 1)
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                ended = stack.pop()
                self._add(stack, self._collection(ended), ended.start.anchor)
            elif kind is yaml.AliasEvent:
                self._add(stack, self._alias(event, len(stack) - 1), None)
            last = event
        documents = [node for node in top.items if node.content != ""] or [Node("", 1, bare=True)]
        if len(documents) > 1:
            raise Unreadable(documents[1].line, "a second YAML document starts here; remove the '---' above it")
        return Tree(documents[0], self._slips)

    def _add(self, stack: list[_Open], node: Node, anchor: str | None) -> None:
        stack[-1].items.append(node)
        if anchor:
            self._anchors[anchor] = node
        self._values += 1
        if self._values > MOST_VALUES:
            self._keep_within_limits(node.line, 0)

    def _keep_within_limits(self, line: int, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise Unreadable(line, _TOO_DEEP)
        if self._values > MOST_VALUES:
            text = f"with its aliases expanded, the file is over the limit of {MOST_VALUES:,} keys and values"
            raise Unreadable(line, f"{text}; split it")

    def _scalar(self, event: Any) -> Node:
        text, line = event.value, event.start_mark.line + 1
        if event.tag is not None and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null)", event.tag):
            self._slips.append((line, "", "YAML tags are not supported; quote a value that starts with '!'"))
        bare = not event.style and event.tag != "tag:yaml.org,2002:str"
        return Node(text if text.isascii() else text.translate(_SHOW), line, bare)

    def _alias(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        anchor = self._anchors.get(event.anchor)
        if anchor is None:
            raise Unreadable(line, "this alias has no complete &anchor above it; quote a value that starts with '*'")
        self._values += anchor.size - 1
        self._keep_within_limits(line, depth + anchor.depth)
        return Node(anchor.content, line, anchor.bare, anchor.size, anchor.depth)

    def _collection(self, ended: _Open) -> Node:
        items, line = ended.items, ended.start.start_mark.line + 1
        size, depth = 1 + sum([item.size for item in items]), 1 + max([item.depth for item in items], default=0)
        if ended.start.tag is not None and not ended.start.tag.endswith((":map", ":seq")):
            self._slips.append((line, "", "YAML tags are not supported"))
        if type(ended.start) is yaml.SequenceStartEvent:
            return Node(self._list(ended) if ended.touching else items, line, False, size, depth)
        return Node(self._mapping(ended), line, False, size, depth)

    def _list(self, ended: _Open) -> list[Node]:
        """`[0,5 bar, 1,5 bar]` has two items and so has `[0,5]`; `[0,5, 1]` could have two or three."""
        joined: list[Node] = []
        spaced = len(ended.touching) < len(ended.items) - 1
        for index, item in enumerate(ended.items):
            if index not in ended.touching or not _WHOLE_NUMBER.fullmatch(str(joined[-1].content)):
                joined.append(item)
                continue
            typed, has_unit = f"{joined[-1].content},{item.content}", re.search(r"[^\d.xa-fA-F]", str(item.content))
            if spaced and not has_unit:
                fix = "write a decimal point, or a space after the comma"
                self._slips.append((item.line, "", f"'{typed}' in a list could be one number or two; {fix}"))
            if spaced or has_unit:
                joined[-1].content = typed
            else:
                joined.append(item)
        return joined

    def _mapping(self, ended: _Open) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        items = ended.items
        for index in range(0, len(items), 2):
            key, value = items[index], items[index + 1]
            if not isinstance(key.content, str):
                raise Unreadable(key.line, "a key must be a plain name; quote a value that starts with '{' or '['")
            if index in ended.touching and value.content == "":
                # The comma of `{kv: 3,2}` is a decimal comma.
                items[index - 1].content = f"{items[index - 1].content},{key.content}"
            elif key.content == _MERGE and key.bare:
                merged = self._merged(value) | merged
            elif key.content in entries:
                first = entries[key.content].line
                self._slips.append((key.line, key.content, f"duplicate key, first given on line {first}; keep one"))
            else:
                value.line = key.line
                entries[key.content] = value
        return merged | entries if merged else entries

    def _merged(self, value: Node) -> dict[str, Node]:
        merged: dict[str, Node] = {}
        for source in value.content if isinstance(value.content, list) else [value]:
            if isinstance(source.content, dict):
                merged |= {key: node for key, node in source.content.items() if key not in merged}
            else:
                self._slips.append((source.line, _MERGE, "only a mapping can be merged, as in '<<: *name'"))
        return merged


def _touches(before: Any, event: Any) -> bool:
    return bool(
        type(before) is type(event)
        and before.value[-1:].isdigit()
        and not (before.style or event.style)
        and before.end_mark.line == event.start_mark.line
        and before.end_mark.column + 1 == event.start_mark.column
    )
