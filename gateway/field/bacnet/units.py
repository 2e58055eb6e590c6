"""BACnet's engineering units, in the site file's spelling."""

from typing import Any

from bacpypes3.basetypes import EngineeringUnits

from gateway.site.points import Point
from gateway.site.units import Kind, find_unit

_SYMBOLS = {
    "degrees-celsius": "°C", "degrees-kelvin": "K", "degrees-fahrenheit": "°F", "delta-degrees-kelvin": "K",
    "pascals": "Pa", "hectopascals": "hPa", "kilopascals": "kPa", "millibars": "mbar", "bars": "bar",
    "pounds-force-per-square-inch": "psi", "millimeters-of-water": "mm WG",
    "cubic-meters-per-hour": "m3/h", "cubic-meters-per-minute": "m3/min", "cubic-meters-per-second": "m3/s",
    "liters-per-hour": "l/h", "liters-per-minute": "l/min", "liters-per-second": "l/s", "us-gallons-per-minute": "gpm",
    "kilograms-per-hour": "kg/h", "kilograms-per-minute": "kg/min", "kilograms-per-second": "kg/s",
    "watts": "W", "kilowatts": "kW", "megawatts": "MW",
    "watt-hours": "Wh", "kilowatt-hours": "kWh", "megawatt-hours": "MWh", "kilojoules": "kJ", "megajoules": "MJ",
    "cubic-meters": "m3", "liters": "l", "percent": "%", "meters-per-second": "m/s",
    "seconds": "s", "minutes": "min", "hours": "h",
    "volts": "V", "amperes": "A", "milliamperes": "mA", "hertz": "Hz", "revolutions-per-minute": "rpm",
}  # fmt: skip


def unit_name(code: Any) -> str | None:
    """`degrees-celsius`; None for `no-units`, and for an object that has no such property."""
    name = str(EngineeringUnits(int(code))) if isinstance(code, int) else None
    return None if name == "no-units" else name


def unit_symbol(code: Any) -> str | None:
    return _SYMBOLS.get(unit_name(code) or "")


def unit_mismatch(point: Point, code: Any) -> str | None:
    """What to tell the user if the device names another unit than the site file, whose unit is the one used."""
    name, own = unit_name(code), point.known_unit
    if name is None or own is None:
        return None
    # BACnet's pressures say neither gauge nor absolute.
    symbol = own.symbol.rpartition(" ")[0] if own.kind is Kind.PRESSURE else own.symbol
    if find_unit(unit_symbol(code) or "") is find_unit(symbol):
        return None
    return f"the device gives its unit as {unit_symbol(code) or name}; the site file's {point.unit} is used"
