"""Helpers that tests share."""

import os
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CONFIG = ROOT / "config"
REFERENCE_SITE = CONFIG / "reference.yaml"
PUBLIC_DATA = Path(os.environ.get("KVWATCH_TEST_DATA", ROOT.parent / "shared" / "data"))


def public_data(name):
    """A file or folder of other people's data, which stays outside the project."""
    path = PUBLIC_DATA / name
    if not path.exists():
        pytest.skip(f"{name} is public data that the project does not ship; point KVWATCH_TEST_DATA at its folder")
    return path


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(socket.AF_INET, kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
