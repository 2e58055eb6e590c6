"""Figures, times and the gateway's own terms, as a reader who is no control engineer would have them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, tzinfo
from math import floor, log10

from gateway.analysis.estimates import Estimate

_MOST_DECIMALS = {"m³/h": 3, "": 2, "%": 0, "MWh": 2, "m³": 1}
_KINDS = {
    "device_offline": ("A device stopped answering", "Nothing that rests on its readings was watched meanwhile."),
    "sensor_fault": ("A sensor gave false readings", "What rests on it could not be judged meanwhile."),
    "cavitation": ("Cavitation", "Vapour bubbles collapse in the valve. It is noisy, and eats the valve away."),
    "velocity_high": ("Water flows too fast", "It causes noise and wear."),
    "rating_exceeded": ("A part is run beyond its rating", "It may leak, or fail to shut."),
    "available_dp_low": ("Too little pressure from the network", "The building may not get all the heat it needs."),
    "available_dp_high": ("Too much pressure from the network", "The regulator works nearly shut, and unsteadily."),
    "regulator_off_setpoint": ("The regulator does not hold its pressure", "The valves after it control less well."),
    "flow_over_limit": ("Flow over the contracted limit", "The substation takes more water than was agreed."),
    "authority_low": ("A valve has too little grip on the flow", "Temperatures swing, and the actuator wears."),
    "valve_oversized": ("A valve is too large", "It works nearly shut, where it controls badly and wears fast."),
    "valve_undersized": ("A valve is too small", "Even wide open, it does not pass what the building needs."),
    "valve_kv_low": ("A valve passes less than it should", "The building may go short of heat in cold weather."),
    "valve_kv_high": ("A valve passes more than it should", "It is worn, or is not the valve that was specified."),
    "valve_leaking": ("A valve leaks when shut", "Heat is wasted, and hot water goes back to the network."),
    "valve_stuck": ("A valve does not follow its controller", "The circuit gets too much heat, or too little."),
    "hunting": ("A valve keeps opening and closing", "Temperatures swing, and the actuator wears."),
    "resistance_high": ("Something is clogged", "It uses up pressure that the valves need at high load."),
    "exchanger_fouled": ("A heat exchanger is fouled", "The same heat takes more water, which goes back warmer."),
    "return_temperature_high": ("The return water is too warm", "It costs the network heat and pumping."),
    "return_temperature_low": ("The return water is too cold", "A boiler may corrode."),
    "secondary_off_setpoint": ("The building is off its set temperature", "It gets too little heat, or too much."),
    "meter_mismatch": ("The meters do not add up", "One is wrong, or water takes a path that is not metered."),
    "output_failing": ("The monitor could not pass on its data", "The plant is not affected."),
    "storage_low": ("The monitor's storage is in trouble", "History may be lost. The plant is not affected."),
    "flow_mismatch": ("The design flow does not fit the design load", "Parts may have been sized for the wrong flow."),
    "pump_head_low": ("A pump is too weak", "The building's side will not get its design flow."),
    "setpoint_out_of_range": ("The regulator cannot be set to its pressure", ""),
    "flow_limit_out_of_range": ("The regulator cannot be set to its flow limit", ""),
}
_TOPICS = {
    "available_dp_low": "too little network pressure",
    "available_dp_high": "too much network pressure",
    "regulator_off_setpoint": "a regulator off its setpoint",
    "flow_over_limit": "flow over the limit",
    "velocity_high": "too fast a flow",
    "rating_exceeded": "an exceeded rating",
    "authority_low": "low valve authority",
    "valve_oversized": "too large a valve",
    "valve_undersized": "too small a valve",
    "valve_kv_low": "a blocked valve",
    "valve_kv_high": "a worn valve",
    "valve_leaking": "a leaking valve",
    "valve_stuck": "a stuck valve",
    "hunting": "a hunting valve",
    "resistance_high": "clogging",
    "exchanger_fouled": "a fouled exchanger",
    "return_temperature_high": "too warm a return",
    "return_temperature_low": "too cold a return",
    "secondary_off_setpoint": "a building off its temperature",
    "meter_mismatch": "meters that disagree",
    "sensor_fault": "a false reading",
    "device_offline": "a silent device",
}
MONITORING_KINDS = ("device_offline", "sensor_fault", "output_failing", "storage_low")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def name_text(name: str) -> str:
    """`hot_water.valve` reads `hot water valve`."""
    return name.replace("_", " ").replace(".", " ")


def kind_title(kind: str) -> str:
    return _KINDS[kind][0] if kind in _KINDS else capital(name_text(kind))


def kind_meaning(kind: str) -> str:
    return _KINDS[kind][1] if kind in _KINDS else ""


def kind_topic(kind: str) -> str:
    return _TOPICS.get(kind, name_text(kind))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}".replace(",", "\u202f")


def listed(items: Iterable[str], most: int = 8) -> str:
    words = list(dict.fromkeys(items))
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def decimals_for(estimate: Estimate, unit: str) -> int:
    """To the uncertainty's first digit, or its second where the first is a 1, and never over three digits."""
    by_digits = 2 - floor(log10(abs(estimate.value) or 1e-9))
    supported = -floor(log10(estimate.uncertainty / 2) + 1e-9) if estimate.uncertainty > 0 else by_digits
    return min(supported, by_digits, _MOST_DECIMALS.get(unit, 1))


def number(value: float, decimals: int) -> str:
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}".replace(",", "\u202f").replace("-", "−")


def with_unit(text: str, unit: str) -> str:
    return f"{text}\u00a0{unit}" if unit else text


def figure(estimate: Estimate, unit: str, *, band: bool = False) -> str:
    decimals = decimals_for(estimate, unit)
    text = number(estimate.value, decimals)
    if band and estimate.uncertainty > 0:
        text += f"\u00a0±\u00a0{number(max(estimate.uncertainty, 10.0**-decimals), decimals)}"
    return with_unit(text, unit)


def stated(value: float, unit: str) -> str:
    """A figure from paper, which has no uncertainty."""
    digits = number(value, decimals_for(Estimate(value, 0.0), unit))
    return with_unit(digits.rstrip("0").rstrip(".") if "." in digits else digits, unit)


def percent(share: float) -> str:
    """Never rounds something to nothing, or a part to the whole."""
    if 0 < share < 0.005:
        return "under 1\u00a0%"
    return "over 99\u00a0%" if 0.995 <= share < 0.9995 else with_unit(f"{100 * share:.0f}", "%")


def duration(seconds: float) -> str:
    for unit, size, least in (("days", 86400, 2), ("h", 3600, 2), ("min", 60, 2), ("s", 1, 1)):
        if seconds >= least * size:
            amount = seconds / size
            return with_unit(number(amount, int(amount < 10 and size > 60)).removesuffix(".0"), unit)
    return "under 1\u00a0s"


@dataclass(frozen=True, slots=True)
class Calendar:
    zone: tzinfo
    is_elapsed: bool = False
    """The times count from the start of a recording whose date is not known."""
    is_unzoned: bool = False

    def date(self, time: float) -> datetime:
        return datetime.fromtimestamp(time, self.zone)

    def show(self, time: float) -> str:
        if self.is_elapsed:
            minutes = int(time // 60)
            return f"{minutes // 60}:{minutes % 60:02}:{int(time % 60):02}"
        date = self.date(time)
        return f"{date.day} {date:%b %Y, %H:%M}"

    @property
    def basis(self) -> str:
        if self.is_elapsed:
            return "hours, minutes and seconds into the recording"
        return "times as recorded" if self.is_unzoned else str(self.zone)
