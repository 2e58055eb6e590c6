"""`kvwatch replay` beside the standard library turning the same file into floats."""

import csv
import io
import time
from contextlib import redirect_stderr, redirect_stdout

from gateway.cli import main
from gateway.simulator.recorder import record
from gateway.simulator.simulation import Simulation
from gateway.site.loader import load_site
from tests.support import REFERENCE_SITE


def write_recording(path, rows, every):
    with path.open("w", encoding="utf-8", newline="") as file:
        record(Simulation(load_site(REFERENCE_SITE)), file, rows * every, every)
    return path


def _parse(path):
    with path.open(encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        next(rows)
        for row in rows:
            [float(cell) for cell in row[1:]]


def _replay(site, path):
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        assert main(["replay", str(site), str(path), "--json"]) == 0


def _cpu(work, *arguments):
    began = time.process_time()
    work(*arguments)
    return time.process_time() - began


def measure_replay(path, site=REFERENCE_SITE):
    """CPU seconds of the replay and of the parse, each the least of three turns."""
    turns = [(_cpu(_replay, site, path), _cpu(_parse, path)) for _ in range(3)]
    return tuple(map(min, zip(*turns, strict=True)))
