"""Evaluates formulas: all values in one pass, and an uncertainty when it is asked for.

An uncertainty is the root sum of squares of each input's half-width times the derivative with respect to it, found
by one backward pass. An input that enters twice is thus counted once, and one that cancels is not counted.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from gateway.analysis.estimation.formula import Condition, Formula, Graph, Operation


class _Trace(NamedTuple):
    """The chain rule for one formula, over slots of its own of which the formula has the first."""

    slots: list[float]
    links: list[tuple[int, int, int]]
    inputs: list[tuple[int, int]]
    figures: list[tuple[int, float]]


class Program:
    def __init__(self, graph: Graph, wanted: Iterable[Formula]) -> None:
        self._graph = graph
        needed = 0
        for formula in wanted:
            needed |= formula.reach
        for guarded in reversed(list(graph.among(graph.conditional))):
            if guarded.condition and needed >> guarded.index & 1:
                needed |= guarded.condition.tested.reach
        self._slopes = {
            formula.index: [pair for pair in formula.slopes() if pair[0].reach & graph.sourced]
            for formula in graph.among(needed)
        }
        for slopes in self._slopes.values():
            for _, slope in slopes:
                needed |= slope.reach

        inputs = len(graph.inputs)
        values = [formula.value for formula in graph.formulas]
        self._steps: list[tuple[int, Operation, int, int]] = []
        for formula in graph.among(needed):
            if formula.operation is None:
                continue
            x, y = formula.operands
            if formula.reach & ((1 << inputs) - 1):
                self._steps.append((formula.index, formula.operation, x.index, y.index))
            else:
                values[formula.index] = formula.operation(values[x.index], values[y.index])
        self._fixed_values = values[inputs:]
        self._traces: dict[Formula, _Trace] = {}
        self._conditions: dict[Formula, list[Condition]] = {}

    def values(self, inputs: list[float]) -> list[float]:
        """The value of every formula, by its index."""
        values = inputs + self._fixed_values
        for index, operation, x, y in self._steps:
            values[index] = operation(values[x], values[y])
        return values

    def uncertainty(self, formula: Formula, values: list[float], input_widths: list[float]) -> float:
        slots, links, inputs, figures = self._traces.get(formula) or self._trace(formula)
        slots = slots.copy()
        for operand, result, slope in links:
            slots[operand] += slots[result] * values[slope]
        variance = 0.0
        for slot, index in inputs:
            share = slots[slot] * input_widths[index]
            variance += share * share
        for slot, width in figures:
            share = slots[slot] * width
            variance += share * share
        return math.sqrt(variance)

    def conditions(self, formula: Formula) -> list[Condition]:
        """All that must hold for it to be known, the most basic first."""
        if formula not in self._conditions:
            guarded = self._graph.among(formula.reach & self._graph.conditional)
            self._conditions[formula] = list(dict.fromkeys(each.condition for each in guarded if each.condition))
        return self._conditions[formula]

    def _trace(self, formula: Formula) -> _Trace:
        slots = {formula: 0}
        links = [
            (slots.setdefault(operand, len(slots)), slots[result], slope.index)
            for result in reversed(list(self._graph.among(formula.reach)))
            for operand, slope in self._slopes[result.index]
        ]
        inputs = [(slot, leaf.index) for leaf, slot in slots.items() if leaf.index < len(self._graph.inputs)]
        figures = [(slot, leaf.width) for leaf, slot in slots.items() if leaf.width]
        trace = self._traces[formula] = _Trace([1.0] + [0.0] * (len(slots) - 1), links, inputs, figures)
        return trace
