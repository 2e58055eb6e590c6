"""Units, colours and links. Colour is kept for what is abnormal, and always comes with a word or a number."""

from collections.abc import Mapping

from grafana_foundation_sdk.builders.dashboard import DashboardLink, ThresholdsConfig
from grafana_foundation_sdk.models import dashboard as model

KPA, FLOW, KELVIN, KILOWATT = "suffix: kPa", "suffix: m³/h", "suffix: K", "suffix: kW"
CELSIUS, COUNT, AGO, MOMENT = "celsius", "none", "dateTimeFromNow", "dateTimeAsIso"
CALM, WARNING, CRITICAL, UNKNOWN = "text", "orange", "red", "purple"

Words = Mapping[int, tuple[str, str]]
"""A text and a colour, by the least number that they stand for."""


def steps(lowest: str, *upward: tuple[float, str]) -> ThresholdsConfig:
    levels = [model.Threshold(None, lowest), *(model.Threshold(value, colour) for value, colour in upward)]
    return ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(levels)


def not_below(limit: float, colour: str = CRITICAL) -> ThresholdsConfig:
    return steps(colour, (limit, CALM))


def not_from(limit: float, colour: str = WARNING) -> ThresholdsConfig:
    return steps(CALM, (limit, colour))


def in_words(words: Words) -> list[model.ValueMapping]:
    starts = sorted(words)
    ends = [*(start - 1 for start in starts[1:]), 2 * starts[-1]]
    return [
        model.RangeMap(model.DashboardRangeMapOptions(start, end, model.ValueMappingResult(*words[start])))
        for start, end in zip(starts, ends, strict=True)
    ]


def setting(name: str, value: object) -> model.DynamicConfigValue:
    return model.DynamicConfigValue(name, value)


def fixed_colour(colour: str) -> model.DynamicConfigValue:
    return setting("color", model.FieldColor(model.FieldColorModeId.FIXED, colour))


def link(board: str, *from_row: str, kept: tuple[str, ...] = ()) -> DashboardLink:
    """To that dashboard, with variables set from the table's row or `kept` from this one."""
    variables = [f"${{{name}:queryparam}}" for name in ("datasource", *kept)]
    variables += [f"var-{name}=${{__data.fields.{name}:percentencode}}" for name in from_row]
    url = f"/d/kvwatch-{board}?{'&'.join(variables)}&${{__url_time_range}}"
    return DashboardLink(f"Open the {board} dashboard").type(model.DashboardLinkType.LINK).icon("dashboard").url(url)


def right_axis(unit: str) -> list[model.DynamicConfigValue]:
    return [setting("unit", unit), setting("custom.axisPlacement", "right")]
