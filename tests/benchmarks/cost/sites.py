"""Site files for the cost benchmarks."""

import json

import yaml

from tests.support import REFERENCE_SITE, free_port


def write_fleet(folder, count, **sections):
    """`count` reference substations, each behind a Modbus TCP port of its own, the air handler included."""
    reference = yaml.safe_load(REFERENCE_SITE.read_text(encoding="utf-8"))
    air_handler = reference["devices"]["air_handler"]
    air_handler["unit_id"] = 4
    for place, point in enumerate(air_handler["points"].values()):
        del point["object"]
        point.update(input=2 * place, type="float32")

    site = {"name": "fleet", "api": {"listen": "127.0.0.1:0"}, "devices": {}, "substations": {}, **sections}
    ports = set()
    while len(ports) < count:
        ports.add(free_port())
    for number, port in enumerate(ports):
        substation = json.dumps({**reference["substations"]["poznan"], "season": "winter"})
        for name, device in reference["devices"].items():
            site["devices"][f"{name}_{number}"] = {**device, "url": f"modbus+tcp://127.0.0.1:{port}"}
            substation = substation.replace(f'"{name}.', f'"{name}_{number}.')
        site["substations"][f"s{number}"] = json.loads(substation)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(json.loads(json.dumps(site)), sort_keys=False), encoding="utf-8")
    return path


def influx_section(influxd):
    return {"url": influxd.url, "database": "kvwatch"}
