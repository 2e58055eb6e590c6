"""`kvwatch init`: a short site file to start from."""

import argparse
import shlex
from pathlib import Path

from gateway.errors import KvwatchError
from gateway.site.schema import SCHEMA_FILE, schema_text
from gateway.site.starter import MOST_CIRCUITS, starter_site


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "site", nargs="?", default="site.yaml", metavar="SITE", help="the file to write (site.yaml), or - to print it"
    )
    parser.add_argument(
        "--circuits",
        type=int,
        choices=range(1, MOST_CIRCUITS + 1),
        default=1,
        help="1: heating (the default); 2: and hot water; 3: and air handling",
    )
    parser.add_argument("--name", default="my_substation", help="what to call the substation")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.name.strip() or not arguments.name.isprintable() or arguments.name.endswith("\\"):
        raise KvwatchError("--name must be one line of text that does not end in a backslash")
    text = starter_site(arguments.circuits, arguments.name)
    if arguments.site == "-":
        print(text, end="")
        return 0
    path = Path(arguments.site)
    if path.is_dir():
        path /= "site.yaml"
    if not _create(path, f"# yaml-language-server: $schema={SCHEMA_FILE}\n{text}"):
        raise KvwatchError(f"{path} exists already and was left as it is; give another name")
    has_schema = _create(path.with_name(SCHEMA_FILE), schema_text())
    print(f"Wrote {path}" + (f", and {SCHEMA_FILE} beside it for your editor." if has_schema else "."))
    print("Put in your own sheet's figures and your devices' addresses, then:")
    for command, purpose in (
        ("check", "the sizing sheet, and what these sensors can show"),
        ("probe", "read every point once"),
        ("run", "start the gateway"),
    ):
        print(f"  kvwatch {command:<5} {shlex.quote(str(path))}    # {purpose}")
    return 0


def _create(path: Path, text: str) -> bool:
    """False if the file is there already."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.exists():
            return False
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except OSError as error:
        raise KvwatchError(f"{path}: cannot be written: {error.strerror}") from None
    return True
