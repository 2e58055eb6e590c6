"""The pipework on the building's side of an exchanger, which only the sizing sheet uses."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gateway.site.quantities import DesignFlow, Diameter, Kv, PressureDifference, Seasonal, Section

Count = Annotated[int, Field(ge=1, le=1000)]


class LoopElement(Section):
    """A fixed resistance on the building's side."""

    name: str
    kv: Kv | None = None
    """Of one piece, in m³/h."""
    dp: Seasonal[PressureDifference] | None = None
    """The drop of one piece at design flow, instead of `kv`."""
    count: Count = 1
    """Like pieces in series."""
    dn: Diameter | None = None
    bore: Diameter | None = None
    """The real inner diameter in mm, for the velocity; `dn` by default."""

    @model_validator(mode="after")
    def _one_resistance(self) -> Self:
        if self.kv is not None and self.dp is not None:
            raise ValueError("give kv or dp, not both")
        return self


class Loop(Section):
    """A run of pipework with one flow. The head of its pump is worked out if it gives `installation_dp`."""

    flow: Seasonal[DesignFlow] | None = None
    elements: list[LoopElement] = Field(default_factory=list)
    """The parts inside the substation."""
    installation_dp: Seasonal[PressureDifference] | None = None
    """What the building's own pipework drops at design flow."""
    shared_dp: Seasonal[PressureDifference] | None = None
    """The drop in parts listed under another loop, such as the exchanger that a circulation also passes."""
    pump_head: Seasonal[PressureDifference] | None = None
    """What the chosen pump gives at design flow; `check` compares it with the head needed."""

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        names = [element.name for element in self.elements]
        for name in names:
            if names.count(name) > 1:
                raise ValueError(f"two elements are named '{name}'; rename one, or use count")
        return self
