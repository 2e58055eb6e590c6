"""The `kvwatch` command. Each subcommand is a module here with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from gateway.errors import KvwatchError

COMMANDS = {
    "demo": "run a simulated substation and the gateway together",
    "init": "write a site file to start from",
    "check": "validate a site file and print its sizing sheet",
    "size": "select a regulator or a control valve",
    "probe": "read devices once, to commission them",
    "run": "run the gateway",
    "replay": "run a recording through the engine",
    "report": "write a printable report",
    "export": "write stored history as CSV",
    "notify-test": "send a test message down each notification route",
    "simulate": "serve a simulated substation over its devices' protocols",
    "schema": "print the JSON Schema of site files",
}


class _PrintVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"kvwatch {version('kvwatch')}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that cannot show °C or Δp gets a question mark, not a traceback.
        sys.stdout.reconfigure(errors="replace")
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="kvwatch", description="A monitor for district-heating substations.")
    parser.add_argument("--version", action=_PrintVersion, nargs=0, help="print the version")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the chosen command is imported, so that `check` does not pay for the network stacks.
        if words[:1] == [name]:
            module = importlib.import_module(f"gateway.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run_command=module.run)
    arguments = parser.parse_args(words)
    try:
        status: int = arguments.run_command(arguments)
        sys.stdout.flush()
    except KvwatchError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return status
