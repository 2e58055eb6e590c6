"""Writes the Grafana dashboards as JSON."""

import argparse
import json
import re
import sys
from collections.abc import Sequence
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder

from dashboards import alarms, fleet, health, substation, valve
from dashboards.influxql import DAY, Windows

_SECONDS = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": DAY}


class _Encoder(JSONEncoder):
    def default(self, obj: object) -> object:
        plain = super().default(obj)
        # The SDK always writes this, and Grafana 12 would then hide the links and annotations in a menu.
        if isinstance(plain, dict) and plain.get("placement") == "inControlsMenu":
            del plain["placement"]
        return plain


def render(windows: Windows, always_escape: bool) -> dict[str, str]:
    """Each file's text, by its name."""
    boards = {"fleet": fleet, "substation": substation, "valve": valve, "alarms": alarms, "health": health}
    texts = {
        f"{name}.json": json.dumps(module.build(windows), cls=_Encoder, indent=1, ensure_ascii=False) + "\n"
        for name, module in boards.items()
    }
    if always_escape:
        return {name: re.sub(r"/\^\$(\w+)", r"/^${\1:regex}", text) for name, text in texts.items()}
    return texts


def _duration(text: str) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,3}) ?(s|m|min|h|d)", text)
    if match is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a duration such as 30s, 5min, 12h or 3d")
    return int(match[1]) * _SECONDS[match[2]]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m dashboards", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, metavar="FOLDER", help="default: this one")
    parser.add_argument("--check", action="store_true", help="write nothing, and exit with 1 if a file is stale")
    parser.add_argument(
        "--always-escape", action="store_true", help="for names that start with a digit and hold any of / ( [ + * ? |"
    )
    for flag, default, meaning in (
        ("--sample-every", Windows.sample_every, "the longest storage.every among the gateways (30s)"),
        ("--silent-after", Windows.silent_after, "how old the newest sample may be and still count as live (10min)"),
        ("--forget-after", Windows.forget_after, "how long a silent substation stays listed (30d)"),
        ("--alarms-since", Windows.alarms_since, "how far back to look for alarms that still stand (1826d)"),
    ):
        parser.add_argument(flag, type=_duration, default=default, metavar="DURATION", help=meaning)
    arguments = parser.parse_args(argv)
    windows = Windows(arguments.sample_every, arguments.silent_after, arguments.forget_after, arguments.alarms_since)
    if not 2 * windows.sample_every <= windows.silent_after < windows.forget_after:
        parser.error("--silent-after must be at least twice --sample-every, and less than --forget-after")
    files = {arguments.out / name: text.encode() for name, text in render(windows, arguments.always_escape).items()}
    try:
        stale = [path for path, text in files.items() if not path.exists() or path.read_bytes() != text]
        for path in stale:
            if not arguments.check:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(files[path])
            print(f"{path} is stale; run python -m dashboards" if arguments.check else f"wrote {path}")
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")
    return int(arguments.check and bool(stale))


if __name__ == "__main__":
    sys.exit(main())
