"""Device profiles: a device's points and pauses, as data."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import Field

from gateway.site.device_urls import Endpoint, parse_url
from gateway.site.devices import PROTOCOL_NAMES, PROTOCOL_SOURCES, Pacing
from gateway.site.documents import Document, read_text
from gateway.site.mistakes import Mistake, SiteError, suggestion
from gateway.site.points import SOURCES
from gateway.site.units import find_unit

BUILT_IN = Path(__file__).with_name("device_profiles")
_SUFFIXES = (".yaml", ".yml")


class Profile(Pacing):
    title: str | None = None
    sources: list[str] = Field(default_factory=list)
    tried_on_hardware: bool = False
    notes: list[str] = Field(default_factory=list)
    doubtful: dict[str, str] = Field(default_factory=dict)
    """Points to compare with the device's own display, each with the reason."""


def built_in_profiles() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def find_profile(name: str, folder: Path) -> Path | None:
    """A file beside the site file comes before a built-in profile of that name."""
    candidates = [folder / name] if name.endswith(_SUFFIXES) else [folder / (name + suffix) for suffix in _SUFFIXES]
    if name in built_in_profiles():
        candidates.append(BUILT_IN / f"{name}.yaml")
    try:
        return next((path for path in candidates if path.is_file()), None)
    except OSError:
        return None


def load_profile(path: Path) -> tuple[Profile, dict[str, Any]]:
    """The checked profile, and its settings as they were written."""
    document = Document(read_text(path), path)
    profile = document.validate(Profile)
    if profile is None or document.mistakes or document.slips:
        raise document.error()
    return profile, {key: value for key, value in document.data.items() if key in Pacing.model_fields}


def expand_profiles(data: dict[str, Any], folder: Path) -> list[Mistake]:
    """Gives each device its profile's settings, and those of its points that the site file or a sensor names."""
    devices = data.get("devices") if isinstance(data, dict) else None
    if not isinstance(devices, dict):
        return []
    sensed: dict[str, list[str]] = {}
    for reference in _sensor_references(data.get("substations")):
        sensed.setdefault(reference.partition(".")[0], []).append(reference.partition(".")[2])
    mistakes: list[Mistake] = []
    loaded: dict[str, tuple[Profile, dict[str, Any]]] = {}
    for name, device in devices.items():
        if not isinstance(device, dict):
            continue
        if isinstance(wanted := device.get("profile"), str):
            try:
                if wanted not in loaded:
                    loaded[wanted] = _load_named(wanted, folder)
                _check_protocol(loaded[wanted][0], _endpoint(device))
                mistakes += _apply(name, device, loaded[wanted][1], sensed.get(name, []))
            except (ValueError, SiteError) as error:
                mistakes.append(Mistake(("devices", name, "profile"), str(error)))
        _allow_differences(device.get("points"), sensed.get(name, []))
    return [*mistakes, *_bus_mistakes(devices)]


def _load_named(name: str, folder: Path) -> tuple[Profile, dict[str, Any]]:
    path = find_profile(name, folder)
    if path is None:
        problem = f"'{name}' is neither a built-in profile nor a file beside the site file"
        raise ValueError(f"{problem}; {suggestion(name, built_in_profiles())}")
    return load_profile(path)


def _sensor_references(data: Any) -> Iterator[str]:
    if isinstance(data, dict) and isinstance(data.get("sensors"), dict):
        yield from (point for point in data["sensors"].values() if isinstance(point, str))
    if isinstance(data, dict | list):
        for child in data.values() if isinstance(data, dict) else data:
            yield from _sensor_references(child)


def _endpoint(device: Any) -> Endpoint | None:
    try:
        return parse_url(str(device.get("url"))) if isinstance(device, dict) else None
    except ValueError:
        return None


def _check_protocol(profile: Profile, endpoint: Endpoint | None) -> None:
    sources = {point.source for point in profile.points.values()}
    if endpoint is not None and sources and sources.isdisjoint(PROTOCOL_SOURCES[endpoint.protocol]):
        raise ValueError(f"this profile is not for {PROTOCOL_NAMES[endpoint.protocol]}, which the url speaks")


def _apply(name: str, device: dict[str, Any], settings: dict[str, Any], sensed: list[str]) -> list[Mistake]:
    offered: dict[str, Any] = settings.get("points", {})
    written = device.get("points") or {}
    if isinstance(written, list) and all(isinstance(point, str) for point in written):
        written = dict.fromkeys(written)
    for key, value in settings.items():
        if key != "points":
            device.setdefault(key, value)
    if not isinstance(written, dict):
        return []
    mistakes = []
    points = device["points"] = {}
    queue = [*written, *sensed]
    for point in queue:
        if point in points:
            continue
        if point in offered:
            points[point] = _merged(offered[point], written.get(point))
        elif isinstance(written.get(point), dict) and any(source in written[point] for source in SOURCES):
            points[point] = written[point]
        else:
            path = ("devices", name, "points", point) if point in written else ("devices", name, "profile")
            problem = f"the profile {device['profile']} has no point '{point}'"
            mistakes.append(Mistake(path, problem, suggestion(point, offered)))
            continue
        for key in ("needs", "unless"):
            others = points[point].get(key) if isinstance(points[point], dict) else None
            queue += [other for other in others if str(other) in offered] if isinstance(others, list) else []
    return mistakes


def _merged(base: dict[str, Any], override: Any) -> Any:
    if not isinstance(override, dict):
        return dict(base) if override is None else override
    moved = any(source in override for source in SOURCES)
    return {key: value for key, value in base.items() if not (moved and key in SOURCES)} | override


def _allow_differences(points: Any, sensed: list[str]) -> None:
    """A point in K that no sensor takes as a temperature may be a difference, so 40 K is plausible for it."""
    for name, point in points.items() if isinstance(points, dict) else ():
        if isinstance(point, dict) and name not in sensed and find_unit(str(point.get("unit"))) is find_unit("K"):
            point.setdefault("plausible", [-250, 525])


def _bus_mistakes(devices: dict[str, Any]) -> Iterator[Mistake]:
    first_on_port: dict[str, tuple[str, Endpoint]] = {}
    for name, device in devices.items():
        endpoint = _endpoint(device)
        if endpoint is not None and endpoint.path:
            first, settings = first_on_port.setdefault(endpoint.path, (name, endpoint))
            if settings != endpoint:
                problem = f"{first} uses {endpoint.path} with another protocol or other settings"
                fix = "devices on one bus have the same url"
                yield Mistake(("devices", name, "url"), problem, fix, ("devices", first, "url"))
