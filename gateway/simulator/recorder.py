"""Writes a simulation as a recording that `kvwatch replay` reads."""

import csv
from collections.abc import Mapping
from typing import TextIO

from gateway.readings import DeviceState, iso_time
from gateway.simulator.simulation import Simulation


def record(simulation: Simulation, file: TextIO, duration: float, every: float) -> int:
    """Writes a row now and then one `every` so many seconds, and returns how many. What is unknown is left empty."""
    # A point with a `column` is read from that column, raw; any other from `device.point`, decoded.
    columns = {
        instrument.point.column or f"{device}.{name}": (device, name)
        for device, instruments in simulation.instruments.items()
        for name, instrument in instruments.items()
    }
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(["time", *columns])
    rows = int(duration / every + 1e-9) + 1
    for row in range(rows):
        simulation.advance(every if row else 0.0)
        devices = simulation.devices()
        writer.writerow([iso_time(simulation.now.wall), *(_cell(simulation, devices, *at) for at in columns.values())])
    return rows


def _cell(simulation: Simulation, devices: Mapping[str, DeviceState], device: str, name: str) -> str:
    value = devices[device].readings[name].value if devices[device].online else None
    if value is None:
        return ""
    instrument = simulation.instruments[device][name]
    return f"{instrument.raw if instrument.point.column else value:.9g}"
