import socket

import pytest


@pytest.fixture
def dead_broker():
    """The URL of a port that is ours, and refuses connections."""
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        yield f"mqtt://127.0.0.1:{deaf.getsockname()[1]}"
