import os
import signal
import subprocess
import sys
import sysconfig
import zipfile

from tests.support import ROOT
from tests.support.processes import Kvwatch


def test_the_demo_runs_from_a_wheel_and_shows_values_and_a_cavitation_alarm(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "installed")
    # Without the site module the checkout's editable install is out of sight.
    env = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "installed"), sysconfig.get_path("purelib")])}
    command = (sys.executable, "-S", "-m", "gateway")

    with Kvwatch(tmp_path, "demo", "--listen", "127.0.0.1:0", "--speed", "3", env=env, command=command) as demo:
        demo.wait_for_log(r"heating\.valve\.kv +\d\.\d+ ± ")
        demo.wait_for_log(r"ALARM \(\w+\) cavitation on regulator")
        assert "cavitation" in [alarm["kind"] for alarm in demo.get("/api/v1/alarms")]
        assert "<html" in demo.api.get("/").text
        assert demo.stop(signal.SIGINT) == 0
    assert "Traceback" not in demo.log
