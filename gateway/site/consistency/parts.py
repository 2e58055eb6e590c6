"""A way through a parsed file that survives data of any shape, so that it can be checked while it is still invalid."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gateway.site.mistakes import KeyPath


class Part(NamedTuple):
    """A value with its path. What is absent, or lies inside something of the wrong shape, has the value None."""

    value: Any
    path: KeyPath = ()
    troubled: frozenset[KeyPath] = frozenset()
    """The mappings that have a key with a mistake."""

    @property
    def key(self) -> str:
        return str(self.path[-1])

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def text(self) -> str | None:
        return self.value if isinstance(self.value, str) else None

    @property
    def keys(self) -> list[str]:
        return list(self.value) if isinstance(self.value, dict) else []

    def at(self, key: str) -> "Part":
        return Part(self.value.get(key) if isinstance(self.value, dict) else None, (*self.path, key), self.troubled)

    def entries(self) -> Iterator["Part"]:
        return (self.at(key) for key in self.keys)

    def items(self) -> Iterator["Part"]:
        listed = self.value if isinstance(self.value, list) else []
        return (Part(item, (*self.path, index), self.troubled) for index, item in enumerate(listed))

    def may_hide(self, key: str) -> bool:
        """Whether an earlier mistake, such as a misspelling, may be why this key seems to be absent or empty."""
        inner = self.at(key)
        return inner.path in self.troubled or (self.path in self.troubled and not isinstance(inner.value, dict))


def lines_of(substation: Part) -> list[Part]:
    return [substation.at("supply_line"), substation.at("return_line")]


def elements_of(substation: Part) -> list[Part]:
    in_circuits = [circuit.at("elements") for circuit in substation.at("circuits").entries()]
    return [element for run in (*lines_of(substation), *in_circuits) for element in run.items()]
