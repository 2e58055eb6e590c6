"""Formulas, built with ordinary arithmetic and evaluated later.

A formula remembers what it rests on and when it holds. One that cannot be had is unknown, with a reason that passes
to everything built from it.
"""

import math
import operator
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

Operation = Callable[[float, float], float]
_SLOPE_STEP = 1e-3


class Condition(NamedTuple):
    """Holds while `tested` lies above zero by `margin` times its own uncertainty."""

    tested: "Formula"
    margin: float
    reason: str


def _reciprocal(x: float, _: float) -> float:
    return 1.0 / x if x else math.nan


def _root(x: float, _: float) -> float:
    return math.sqrt(x) if x >= 0.0 else math.nan


def _first(x: float, _: float) -> float:
    return x


def _larger(x: float, y: float) -> float:
    return x if x >= y else y if y > x else math.nan


def _is_larger(x: float, y: float) -> float:
    return 1.0 if x >= y else 0.0


def _clipped(x: float, lowest: float) -> float:
    return lowest if x < lowest else x


@dataclass(frozen=True, slots=True)
class _Curve:
    function: Callable[[float], float]

    def __call__(self, x: float, _: float) -> float:
        try:
            return self.function(x) if x == x else math.nan
        except ValueError:
            return math.nan

    def slope(self, x: float, y: float) -> float:
        return (self(x + _SLOPE_STEP, 0.0) - y) / _SLOPE_STEP


class Formula:
    __slots__ = ("condition", "graph", "index", "operands", "operation", "reach", "source", "unknown", "value", "width")

    def __init__(self, graph: "Graph", operation: Operation | None = None, *operands: "Formula") -> None:
        self.graph = graph
        self.index = len(graph.formulas)
        self.operation = operation
        self.operands = operands
        self.value = math.nan
        self.width = 0.0
        self.source: str | None = None
        self.condition: Condition | None = None
        self.unknown: str | None = None
        self.reach: int = 1 << self.index
        """A bit for itself and for every formula that it is built from."""
        for operand in operands:
            self.reach |= operand.reach
        graph.formulas.append(self)

    @property
    def known(self) -> bool:
        return self.unknown is None

    @property
    def sources(self) -> frozenset[str]:
        return frozenset(leaf.source for leaf in self.graph.among(self.reach & self.graph.sourced) if leaf.source)

    def rests_on(self, prefix: str) -> bool:
        return any(source.startswith(prefix) for source in self.sources)

    def __add__(self, other: "Formula | float") -> "Formula":
        return self if other is self.graph.zero else self.graph.apply(operator.add, self, other)

    def __sub__(self, other: "Formula | float") -> "Formula":
        return self if other is self.graph.zero else self.graph.apply(operator.sub, self, other)

    def __rsub__(self, other: float) -> "Formula":
        return self.graph.constant(other) - self

    def __mul__(self, other: "Formula | float") -> "Formula":
        return self if other == 1.0 or other is self.graph.one else self.graph.apply(operator.mul, self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: "Formula | float") -> "Formula":
        if not isinstance(other, Formula):
            return self * (1.0 / other)
        # A volume turned into a mass and back again owes nothing to the density.
        if self.operation is operator.mul and self.operands[1] is other:
            return self.operands[0]
        return self * other**-1

    def __pow__(self, exponent: float) -> "Formula":
        if exponent == -0.5:
            return (self**0.5) ** -1
        return self.graph.apply({2: operator.mul, 0.5: _root, -1: _reciprocal}[exponent], self, self)

    def through(self, function: Callable[[float], float]) -> "Formula":
        """A smooth function of this, which is NaN where the function raises ValueError."""
        return self.graph.apply(_Curve(function), self, self)

    def larger(self, other: "Formula") -> "Formula":
        return self.graph.apply(_larger, self, other)

    def smaller(self, other: "Formula") -> "Formula":
        return -1.0 * (-1.0 * self).larger(-1.0 * other)

    def at_least(self, lowest: float) -> "Formula":
        """Clipped to what is physically possible, keeping its uncertainty."""
        return self.graph.apply(_clipped, self, lowest)

    def at_most(self, highest: float) -> "Formula":
        return -1.0 * (-1.0 * self).at_least(-highest)

    def provided(self, tested: "Formula", margin: float, reason: str) -> "Formula":
        """This, but unknown whenever that `Condition` fails."""
        if not (self.known and tested.known):
            return tested if self.known else self
        condition = Condition(tested, margin, reason)
        guarded = self.graph.once((self, condition), lambda: Formula(self.graph, _first, self, self))
        guarded.condition = condition
        self.graph.conditional |= 1 << guarded.index
        return guarded

    def otherwise(self, other: "Formula") -> "Formula":
        """This if it is known, or else the other. If neither is, this one's reason stands."""
        return other if other.known and not self.known else self

    def explained(self, reason: str) -> "Formula":
        return self if self.known else self.graph.unknown(reason)

    def slopes(self) -> list[tuple["Formula", "Formula"]]:
        """Each operand, with the derivative with respect to it."""
        graph, operation = self.graph, self.operation
        if operation is None:
            return []
        x, y = self.operands
        if operation in (operator.add, operator.sub):
            return [(x, graph.one), (y, graph.one if operation is operator.add else graph.constant(-1.0))]
        if operation is operator.mul:
            return [(x, y), (y, x)]
        if operation is _larger:
            chosen = graph.apply(_is_larger, x, y)
            return [(x, chosen), (y, 1.0 - chosen)]
        if operation is _reciprocal:
            return [(x, -1.0 * self**2)]
        if operation is _root:
            return [(x, 0.5 * self**-1)]
        if isinstance(operation, _Curve):
            return [(x, graph.apply(operation.slope, x, self))]
        return [(x, graph.one)]


class Graph:
    """All the formulas of one plan. Equal ones are one object, so each is worked out once."""

    def __init__(self, input_sources: Iterable[str]) -> None:
        self.formulas: list[Formula] = []
        self.sourced = 0
        self.conditional = 0
        self._made: dict[Hashable, Formula] = {}
        self.inputs = [self._leaf(math.nan, 0.0, source) for source in input_sources]
        self.zero = self.constant(0.0)
        self.one = self.constant(1.0)

    def once(self, key: Hashable, make: Callable[[], Formula]) -> Formula:
        if key not in self._made:
            self._made[key] = make()
        return self._made[key]

    def constant(self, value: float) -> Formula:
        return self.once(value, lambda: self._leaf(float(value), 0.0, None))

    def figure(self, value: float, width: float, source: str) -> Formula:
        """A design figure or an assumption, with its 95 % half-width."""
        return self.once((value, width, source), lambda: self._leaf(value, width, source))

    def unknown(self, reason: str) -> Formula:
        formula = self.once(reason, lambda: Formula(self))
        formula.unknown = reason
        return formula

    def apply(self, operation: Operation, x: Formula, y: Formula | float) -> Formula:
        second = y if isinstance(y, Formula) else self.constant(y)
        if not (x.known and second.known):
            return second if x.known else x
        return self.once((operation, x, second), lambda: Formula(self, operation, x, second))

    def total(self, terms: Iterable[Formula]) -> Formula:
        total = self.zero
        for term in terms:
            total = term if total is self.zero else total + term
        return total

    def among(self, bits: int) -> Iterator[Formula]:
        """The formulas with these bits, each after its operands."""
        while bits:
            lowest = bits & -bits
            yield self.formulas[lowest.bit_length() - 1]
            bits ^= lowest

    def finish(self) -> None:
        """Frees what only building needs."""
        self._made.clear()

    def _leaf(self, value: float, width: float, source: str | None) -> Formula:
        leaf = Formula(self)
        leaf.value, leaf.width, leaf.source = value, width, source
        if source:
            self.sourced |= 1 << leaf.index
        return leaf
