"""A real server process on loopback, which a test can stop and start again on the same port and data."""

import os
import shutil
import socket
import subprocess
import time
from pathlib import Path

from tests.support import free_port


class Server:
    """`with Server(folder) as server:` starts it. Every call blocks; use `asyncio.to_thread` beside a running loop."""

    program: str

    def __init__(self, folder):
        self.folder = Path(folder) / self.program
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.process = None

    def arguments(self):
        """Writes the configuration and returns the command's arguments."""
        raise NotImplementedError

    def is_ready(self):
        socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
        return True

    def start(self):
        program = shutil.which(self.program, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
        assert program, f"{self.program} is not installed; `make test` installs it"
        log = self.folder / "log"
        deadline = time.monotonic() + 90
        while time.monotonic() < deadline:
            if self.process is None or self.process.poll() is not None:
                # Another test's connection may hold the port for a moment, so an early exit is tried again.
                with log.open("ab") as output:
                    self.process = subprocess.Popen([program, *self.arguments()], stdout=output, stderr=output)
            time.sleep(0.05)
            try:
                if self.is_ready():
                    return self
            except OSError:
                continue
        self.kill()
        raise AssertionError(f"{self.program} did not start:\n{log.read_text()[-2000:]}")

    def stop(self):
        if self.process is not None:
            self.process.terminate()
            try:
                self.process.wait(20)
            finally:
                self.kill()

    def kill(self):
        if self.process is not None:
            self.process.kill()
            self.process.wait()
            self.process = None

    def restart(self):
        self.stop()
        self.start()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
