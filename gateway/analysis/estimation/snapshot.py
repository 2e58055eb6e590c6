"""The values of one poll. Uncertainties and reasons are worked out for those who ask."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gateway.analysis.estimates import Basis, Estimate
from gateway.analysis.estimation.context import Situation
from gateway.analysis.estimation.formula import Condition, Formula
from gateway.analysis.estimation.plan import Design
from gateway.analysis.values import unit_of
from gateway.readings import Instant, iso_time

_OUT_OF_RANGE = "the readings that it rests on do not fit together"


def _rounded(number: float) -> float:
    return float(f"{number:.6g}")


class Snapshot:
    """Implements `Estimates`."""

    def __init__(
        self,
        substation: str,
        time: Instant,
        design: Design,
        situation: Situation,
        inputs: list[float],
        widths: list[float],
        missing: Mapping[int, str],
    ) -> None:
        self.substation = substation
        self.time = time
        self.season = situation.season
        self.setting_season = situation.setting_season
        self.names: Sequence[str] = design.names
        self.design: Mapping[str, float] = design.sheets[situation.season]
        self.plan = plan = design.plan(situation)
        self._shared_design = design
        self._situation = situation
        self._formulas = plan.formulas
        self._program = plan.program
        self._values = plan.program.values(inputs)
        self._widths = widths
        self._missing = missing
        self._uncertainties: dict[Formula, float] = {}

    def value(self, name: str) -> float | None:
        formula = self._formulas.get(name)
        if formula is None or formula.unknown is not None:
            return None
        value = self._values[formula.index]
        return value if value - value == 0.0 and self._failed_condition(formula) is None else None

    def get(self, name: str) -> Estimate | None:
        value = self.value(name)
        if value is None:
            return None
        uncertainty = self._uncertainty(self._formulas[name])
        return Estimate(value, uncertainty) if math.isfinite(uncertainty) else None

    def sources(self, name: str) -> frozenset[str]:
        return self.plan.sources(name)

    def basis(self, name: str) -> Basis:
        sources = self.sources(name)
        return "measured" if sources and all(source.startswith("sensor:") for source in sources) else "inferred"

    def reason(self, name: str) -> str | None:
        formula = self._formulas.get(name)
        if formula is None:
            return "these sensors do not show it"
        if formula.unknown is not None:
            return self._for_want_of_readings(name) or formula.unknown
        if failed := self._failed_condition(formula):
            return failed.reason
        return None if self.get(name) else _OUT_OF_RANGE

    def known(self) -> Iterator[tuple[str, float, float]]:
        for name in self.names:
            if estimate := self.get(name):
                yield name, estimate.value, estimate.uncertainty

    def as_json(self) -> dict[str, Any]:
        values = {name: self._value_as_json(name) for name in self.names}
        return {"name": self.substation, "time": iso_time(self.time.wall), "season": self.season, "values": values}

    def _value_as_json(self, name: str) -> dict[str, Any]:
        estimate = self.get(name)
        entry: dict[str, Any] = {"value": estimate and _rounded(estimate.value), "unit": unit_of(name)}
        if estimate is None:
            entry["reason"] = self.reason(name)
        else:
            entry.update(uncertainty=_rounded(estimate.uncertainty), basis=self.basis(name))
        if name in self.design:
            entry["design"] = _rounded(self.design[name])
        return entry

    def _uncertainty(self, formula: Formula) -> float:
        uncertainty = self._uncertainties.get(formula)
        if uncertainty is None:
            uncertainty = self._uncertainties[formula] = self._program.uncertainty(formula, self._values, self._widths)
        return uncertainty

    def _failed_condition(self, formula: Formula) -> Condition | None:
        for condition in self._program.conditions(formula):
            tested, margin, _ = condition
            value = self._values[tested.index]
            if margin <= 0.0 and value >= 0.0:
                continue
            if not value > margin * self._uncertainty(tested):
                return condition
        return None

    def _for_want_of_readings(self, name: str) -> str | None:
        """Names the missing readings that would have given it, or else says why even they would not."""
        if not self._missing:
            return None
        lacking = self._situation.missing.difference(self._missing)
        complete = self._shared_design.plan(self._situation._replace(missing=lacking)).formulas.get(name)
        if complete is None or not complete.known:
            return None if complete is None else complete.unknown
        reasons = [reason for index, reason in self._missing.items() if complete.reach >> index & 1]
        return "; ".join(list(dict.fromkeys(reasons or self._missing.values()))[:2])
