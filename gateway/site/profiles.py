"""Device profiles: a device's points and pauses, as data."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from gateway.errors import KvwatchError
from gateway.site.device_urls import Endpoint, parse_url
from gateway.site.devices import PROTOCOL_NAMES, PROTOCOL_SOURCES, Pacing
from gateway.site.documents import Document, read_text
from gateway.site.mistakes import KeyPath, Mistake, suggestion
from gateway.site.points import SOURCES
from gateway.site.units import find_unit

BUILT_IN = Path(__file__).with_name("device_profiles")
_SUFFIXES = (".yaml", ".yml")


def _built_in(name: str) -> str:
    if name not in built_in_profiles():
        raise ValueError(f"'{name}' is not a built-in profile; {suggestion(name, built_in_profiles())}")
    return name


class Profile(Pacing):
    title: str | None = None
    extends: Annotated[str, AfterValidator(_built_in)] | None = None
    """A built-in profile to start from."""
    sources: list[str] = Field(default_factory=list)
    tried_on_hardware: bool = False
    notes: list[str] = Field(default_factory=list)
    doubtful: dict[str, str] = Field(default_factory=dict)
    """Points to compare with the device's own display, each with the reason. A name may end in `*`."""

    def doubt_about(self, point: str) -> str | None:
        return next((reason for pattern, reason in self.doubtful.items() if fnmatchcase(point, pattern)), None)


def built_in_profiles() -> list[str]:
    return sorted(path.stem for path in BUILT_IN.glob("*.yaml"))


def load_profile(name: str, folder: Path) -> tuple[Profile, dict[str, Any]]:
    """The checked profile, and its data as written. A file in `folder` comes before a built-in one of that name."""
    candidates = [folder / name] if name.endswith(_SUFFIXES) else [folder / (name + suffix) for suffix in _SUFFIXES]
    path = next((path for path in candidates if os.path.isfile(path)), None)  # noqa: PTH113 (never raises)
    if path is None and name not in built_in_profiles():
        problem = f"'{name}' is neither a built-in profile nor a file beside the site file"
        raise KvwatchError(f"{problem}; {suggestion(name, built_in_profiles())}")
    return _read(path or BUILT_IN / f"{name}.yaml")


def _read(path: Path) -> tuple[Profile, dict[str, Any]]:
    document = Document(read_text(path), path)
    data = document.data
    if isinstance(data, dict) and data.get("extends") in built_in_profiles():
        base = _read(BUILT_IN / f"{data['extends']}.yaml")[1]
        if isinstance(data.get("points"), dict):
            data["points"] = {name: _merged(base["points"].get(name, {}), own) for name, own in data["points"].items()}
        for key, inherited in base.items():
            own = data.get(key)
            if isinstance(own, dict) and isinstance(inherited, dict):
                own.update({name: value for name, value in inherited.items() if name not in own})
            elif isinstance(own, list) and key in ("sources", "notes"):
                own += inherited
            elif own is None:
                data[key] = inherited
    profile = document.validate(Profile)
    if profile is None or document.mistakes or document.slips:
        raise document.error()
    return profile, document.data


def expand_profiles(data: dict[str, Any], folder: Path) -> list[Mistake]:
    """Gives each device its profile's settings, and those of its points that the site file or a sensor names."""
    devices = data.get("devices") if isinstance(data, dict) else None
    if not isinstance(devices, dict):
        return []
    sensed: dict[str, dict[str, KeyPath]] = {}
    for reference, path in _sensor_references(data.get("substations"), ("substations",)):
        owner, _, point = reference.partition(".")
        sensed.setdefault(owner, {}).setdefault(point, path)
    mistakes: list[Mistake] = []
    loaded: dict[str, tuple[Profile, dict[str, Any]]] = {}
    for name, device in devices.items():
        if not isinstance(device, dict):
            continue
        if isinstance(wanted := device.get("profile"), str):
            try:
                if wanted not in loaded:
                    loaded[wanted] = load_profile(wanted, folder)
                _check_protocol(loaded[wanted][0], _endpoint(device))
                mistakes += _apply(name, device, loaded[wanted][1], sensed.get(name, {}))
            except KvwatchError as error:
                mistakes.append(Mistake(("devices", name, "profile"), str(error)))
        _allow_differences(device.get("points"), sensed.get(name, {}))
    return [*mistakes, *_bus_mistakes(devices)]


def _sensor_references(data: Any, path: KeyPath) -> Iterator[tuple[str, KeyPath]]:
    if isinstance(data, dict | list):
        for key, child in data.items() if isinstance(data, dict) else enumerate(data):
            yield from _sensor_references(child, (*path, key))
    elif isinstance(data, str) and path[-2:-1] == ("sensors",):
        yield data, path


def _endpoint(device: Any) -> Endpoint | None:
    try:
        return parse_url(str(device.get("url"))) if isinstance(device, dict) else None
    except ValueError:
        return None


def _check_protocol(profile: Profile, endpoint: Endpoint | None) -> None:
    sources = {point.source for point in profile.points.values()}
    if endpoint is not None and sources and sources.isdisjoint(PROTOCOL_SOURCES[endpoint.protocol]):
        raise KvwatchError(f"this profile is not for {PROTOCOL_NAMES[endpoint.protocol]}, which the url speaks")


def _apply(name: str, device: dict[str, Any], settings: dict[str, Any], sensed: dict[str, KeyPath]) -> list[Mistake]:
    offered: dict[str, Any] = settings.get("points", {})
    written = device.get("points") or {}
    if isinstance(written, list) and all(isinstance(point, str) for point in written):
        written = dict.fromkeys(written)
    for key, value in settings.items():
        if key in Pacing.model_fields and key != "points":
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
            path = ("devices", name, "points", point) if point in written else sensed[point]
            problem = f"the profile {device['profile']} has no point '{point}'"
            mistakes.append(Mistake(path, problem, suggestion(point, offered)))
            continue
        for key in ("needs", "unless"):
            others = points[point].get(key) if isinstance(points[point], dict) else None
            queue += [str(other) for other in others if str(other) in offered] if isinstance(others, list) else []
    return mistakes


def _merged(base: dict[str, Any], override: Any) -> Any:
    if not isinstance(override, dict):
        return dict(base) if override is None else override
    moved = any(source in override for source in SOURCES)
    return {key: value for key, value in base.items() if not (moved and key in SOURCES)} | override


def _allow_differences(points: Any, sensed: dict[str, KeyPath]) -> None:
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
