"""Options of `size`: quantities with their units, and what several parts share."""

import argparse
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from gateway.cli.sizing.site_file import chosen, read_site
from gateway.errors import KvwatchError
from gateway.hydraulics import water
from gateway.site.catalogue_model import Catalogue, Function
from gateway.site.catalogues import load_catalogues
from gateway.site.design import SHEET_HEAT_CAPACITY
from gateway.site.mistakes import either, suggestion
from gateway.site.models_by_name import compact
from gateway.site.plant import Substation
from gateway.site.quantities import Flow
from gateway.site.units import Kind, parse_duration, parse_quantity, split_quantity
from gateway.sizing.paper import given
from gateway.sizing.selection.result import Offer, Step, offers_for
from gateway.sizing.selection.water_valves import flow_for_heat

Reader = Callable[[str], Any]
_SMALLEST, _LARGEST = 1e-6, 1e9


def _positive(figure: float, text: str) -> float:
    if figure <= 0:
        raise ValueError(f"'{text}' must be greater than zero")
    if not _SMALLEST <= figure <= _LARGEST:
        raise ValueError(f"'{text}' is too {'large' if figure > 1 else 'small'} to be real")
    return figure


def _amount(kind: Kind, zero: bool = False) -> Reader:
    def read(text: str) -> float:
        if zero and (split_quantity(text) or (1,))[0] == 0:
            return 0.0
        figure, unit = parse_quantity(text, kind)
        return _positive(unit.to_inside(figure), text)

    return read


def in_units(**factors: float) -> Reader:
    """For what site files never hold. `_` in a unit stands for `/`."""

    def read(text: str) -> float:
        figure, unit = split_quantity(text) or (0.0, "")
        factor = factors.get(unit.lower().replace("/", "_"))
        if factor is None:
            raise ValueError(f"expected a number in {either(u.replace('_', '/') for u in factors)}, found '{text}'")
        return _positive(figure * factor, text)

    return read


def factor(text: str) -> float:
    figure, unit = split_quantity(text) or (0.0, "")
    if unit or not 0 < figure <= 1:
        raise ValueError(f"expected a number between 0 and 1, found '{text}'")
    return figure


def temperature(text: str) -> float:
    figure, unit = parse_quantity(text, Kind.TEMPERATURE)
    if not 0 <= unit.to_inside(figure) <= water.HIGHEST_TEMPERATURE:
        raise ValueError(f"'{text}' is outside 0 to {water.HIGHEST_TEMPERATURE:g} °C")
    return unit.to_inside(figure)


def kelvins(text: str) -> float:
    figure, unit = parse_quantity(text, Kind.TEMPERATURE)
    return _positive(figure * unit.factor, text)


def flow(text: str) -> Flow:
    figure, unit = parse_quantity(text, Kind.VOLUME_FLOW, Kind.MASS_FLOW)
    return Flow(_positive(unit.to_inside(figure), text), unit.kind is Kind.MASS_FLOW)


def volume_flow(text: str) -> float:
    return flow(text).volume(1000.0)


def duration(text: str) -> float:
    return _positive(parse_duration(text), text)


dp = _amount(Kind.PRESSURE_DIFFERENCE)
dp_or_zero = _amount(Kind.PRESSURE_DIFFERENCE, zero=True)
pressure = _amount(Kind.PRESSURE)
power = _amount(Kind.POWER)
mass_flow = _amount(Kind.MASS_FLOW)


class _Words(argparse.Action):
    """Takes `12 m3/h` with or without quotes, as well as `12m3/h`."""

    def __call__(self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, words: Any, *_: Any) -> None:
        try:
            setattr(namespace, self.dest, self.const(" ".join(words)))
        except ValueError as error:
            parser.exit(2, f"{self.option_strings[0]}: {error}\n")


class Formatter(argparse.RawDescriptionHelpFormatter):
    def _format_args(self, action: argparse.Action, default_metavar: str) -> str:
        return str(action.metavar) if isinstance(action, _Words) else super()._format_args(action, default_metavar)


_METAVARS: dict[Reader, str] = {
    dp: "DP", dp_or_zero: "DP", pressure: "PRESSURE", power: "POWER", temperature: "T", kelvins: "DT",
    flow: "FLOW", volume_flow: "FLOW", mass_flow: "FLOW", str: "TEXT",
}  # fmt: skip


def add(parser: argparse.ArgumentParser, flag: str, read: Reader, help: str, required: bool = False) -> None:
    metavar = _METAVARS.get(read, flag.lstrip("-").split("-")[-1].upper())
    parser.add_argument(flag, action=_Words, nargs="+", const=read, metavar=metavar, help=help, required=required)


def add_catalogue_options(parser: argparse.ArgumentParser, series: bool = True) -> None:
    if series:
        add(parser, "--series", str, "choose only from this maker, family or series")
    parser.add_argument(
        "--catalogue", type=Path, action="append", default=[], metavar="FILE", help="your own catalogue"
    )


def add_site_options(parser: argparse.ArgumentParser, circuit: bool) -> None:
    parser.add_argument("--site", type=Path, metavar="FILE", help="take the duty of every season from a site file")
    parser.add_argument("--substation", metavar="NAME", help="with --site, where it has several")
    if circuit:
        parser.add_argument("--circuit", metavar="NAME", help="with --site, where it has several")


def add_flow_options(parser: argparse.ArgumentParser) -> None:
    add(parser, "--flow", flow, "the design flow, such as 12 m3/h")
    add(parser, "--load", power, "instead of --flow, with --delta-t or both temperatures")
    add(parser, "--delta-t", kelvins, "such as 20 K")
    add(parser, "--supply-temperature", temperature, "such as 125 °C")
    add(parser, "--return-temperature", temperature, "such as 60 °C")


def add_cavitation_options(parser: argparse.ArgumentParser) -> None:
    add(parser, "--inlet-pressure", pressure, "such as 9 bar g; for the pressure rating and cavitation")
    add(parser, "--temperature", temperature, "of the water in it; by default the supply's")
    add(parser, "--z", factor, "the cavitation factor, where the catalogue has none")


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def refuse(arguments: argparse.Namespace, names: Sequence[str], why: str) -> None:
    """An option that would be ignored is refused."""
    if stated := [flag(name) for name in names if getattr(arguments, name, None) is not None]:
        raise KvwatchError(f"{either(stated)} cannot be used {why}")


def need(arguments: argparse.Namespace, name: str, why: str = "") -> float:
    figure: float | None = getattr(arguments, name)
    if figure is None:
        raise KvwatchError(f"give {flag(name)}{why}")
    return figure


def design_flow(arguments: argparse.Namespace, by_density: bool = True) -> Step:
    """With `by_density` and both temperatures, a load becomes a flow as on the sheet; otherwise by the 860 rule."""
    supply, back = arguments.supply_temperature, arguments.return_temperature
    if given(back) >= given(supply):
        raise KvwatchError(f"--return-temperature of {back:g} °C is not under --supply-temperature of {supply:g} °C")
    density = water.density(supply) if supply is not None else 1000.0
    if arguments.flow is not None:
        refuse(arguments, ("load", "delta_t"), "together with --flow")
        return Step("flow", arguments.flow.volume(density), "m3/h")
    load = need(arguments, "load", " or --flow")
    delta_t = given(supply) - given(back)
    if math.isnan(delta_t):
        delta_t = need(arguments, "delta_t", ", or --supply-temperature and --return-temperature, with --load")
    else:
        refuse(arguments, ("delta_t",), "together with both temperatures")
    if by_density and supply is not None:
        how = f"{load:g} kW/(4.19·{delta_t:g} K), at {density:.0f} kg/m³"
        return Step("flow", 3600 * load / (SHEET_HEAT_CAPACITY * delta_t * density), "m3/h", how)
    return Step("flow", flow_for_heat(load, delta_t), "m3/h", f"860·{load:g} kW/{delta_t:g} K, in l/h")


def catalogues(arguments: argparse.Namespace) -> list[Catalogue]:
    site: Path | None = getattr(arguments, "site", None)
    return load_catalogues(site.parent if site else None, arguments.catalogue)


def offers(arguments: argparse.Namespace, *functions: Function) -> list[Offer]:
    """The series with one of these functions that `--series` names exactly or, failing that, begins."""
    possible = offers_for(catalogues(arguments), *functions)
    if arguments.series is None:
        return possible
    wanted = compact(arguments.series)
    names = [(o, (compact(o.series.name), compact(o.catalogue.maker + o.series.name))) for o in possible]
    exact = [offer for offer, forms in names if wanted in forms]
    if found := exact or [offer for offer, forms in names if any(form.startswith(wanted) for form in forms)]:
        return found
    fix = suggestion(arguments.series, (offer.series.name for offer in possible))
    raise KvwatchError(f"--series: no series for this duty is named '{arguments.series}'; {fix}")


def substation_of(arguments: argparse.Namespace, duty_options: Sequence[str]) -> Substation | None:
    """None without `--site`. With it, the `duty_options` are refused, since the file gives the duty."""
    if arguments.site is None:
        refuse(arguments, ("substation", "circuit"), "without --site")
        return None
    shared = (
        "flow",
        "load",
        "delta_t",
        "supply_temperature",
        "return_temperature",
        "inlet_pressure",
        "temperature",
        "z",
    )
    refuse(arguments, (*shared, *duty_options), "with --site, which gives the duty")
    substations = read_site(arguments.site).substations
    return substations[chosen("substation", arguments.substation, list(substations))]
