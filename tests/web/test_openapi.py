"""The OpenAPI schema against the running API."""

import subprocess
import sys
from pathlib import Path

from tests.support.served_site import OPERATOR_TOKEN, bearer

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# Most requests should get past the 404 that a made-up name earns.
REAL_NAMES = """
[dictionaries]
substations.values = ["poznan"]
devices.values = ["plc"]
ids.values = {ids}

[parameters]
"path.substation" = {{ dictionary = "substations", probability = 0.8 }}
"path.device" = {{ dictionary = "devices", probability = 0.5 }}
"path.id" = {{ dictionary = "ids", probability = 0.8 }}
"""


def test_the_schema_has_the_promised_routes(healthy):
    paths = healthy.http.get("/openapi.json").json()["paths"]

    assert {
        "/api/v1/substations",
        "/api/v1/substations/{substation}",
        "/api/v1/substations/{substation}/history",
        "/api/v1/devices",
        "/api/v1/devices/{device}",
        "/api/v1/alarms",
        "/api/v1/alarms/{id}/ack",
        "/api/v1/events",
        "/healthz",
        "/metrics",
    } <= set(paths)


def test_schemathesis_finds_no_server_error_and_no_reply_off_the_schema(guarded, tmp_path):
    ids = [guarded.judge(part) for part in ("strainer", "main_meter", "supply_shutoff")]
    (tmp_path / "schemathesis.toml").write_text(REAL_NAMES.format(ids=ids))
    command = [
        *(Path(sys.executable).parent / "schemathesis", "run", f"{guarded.url}/openapi.json"),
        *("--header", f"Authorization: Bearer {OPERATOR_TOKEN}", "--checks", CHECKS),
        *("--phases", "examples,coverage,fuzzing", "--max-examples", "12", "--seed", "1", "--no-color"),
        *("--exclude-path", "/api/v1/events", "--suppress-health-check", "all", "--request-timeout", "60"),
    ]

    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert run.returncode == 0, run.stdout[-6000:] + run.stderr[-2000:]
    guarded.http.headers.update(bearer(OPERATOR_TOKEN))
    assert guarded.get("journal", by="Anna"), "none of its requests got as far as an alarm"
