"""`kvwatch` as a real process, and waiting for what it does."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import httpx


def wait_until(condition, seconds=60, what="the condition"):
    """Returns the first true result. It blocks; beside a running loop use `asyncio.to_thread`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def megabytes(pid, which="VmRSS"):
    return int(re.search(rf"{which}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


class Kvwatch:
    """`with Kvwatch(folder, "run", site) as process:` starts it in that folder, with all its output in `.log`."""

    def __init__(self, folder, *arguments, env=None, command=(sys.executable, "-m", "gateway")):
        self._log_path = Path(folder) / f"kvwatch-{time.monotonic_ns()}.log"
        with self._log_path.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env={**os.environ, "PYTHONUNBUFFERED": "1", **(env or {})},
            )
        self._client = None

    @property
    def log(self):
        return self._log_path.read_text(errors="replace")

    def wait_for_log(self, pattern, seconds=90):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not ended, f"it ended with status {self.process.returncode}:\n{self.log}"
            return match

        return wait_until(found, seconds, f"{pattern!r} in {self._log_path}")

    @property
    def url(self):
        """Waits until the API listens."""
        return self.wait_for_log(r"(?:Running: .* at|Operator page) +(https?://[^\s/]+)")[1]

    @property
    def api(self):
        self._client = self._client or httpx.Client(base_url=self.url, timeout=30, trust_env=False)
        return self._client

    def get(self, path):
        return self.api.get(path).raise_for_status().json()

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(number)
        return self.process.wait(60)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        if self._client:
            self._client.close()
