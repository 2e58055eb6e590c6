"""Every dashboard, over a handful of gateways that each have a story."""

import asyncio
import time
from itertools import pairwise
from types import SimpleNamespace

import pytest

from tests.support.boxes import AT_ONCE, box, site_of
from tests.support.grafana import BOARDS, View

DAY = 86400
NORTH, SOUTH = 'Północ "A", (1)', "Południe's"
SCHOOL, HEATING = """Szkoła "Żak" 3/5 O'Hara [a+b]""", "c/o (główne)"
TWIN = "Węzeł 1"
FLEET = "Substations, worst first"


async def fill(folder, url):
    now, seen = time.time(), SimpleNamespace()
    alarms = {"cavitation": AT_ONCE, "device_offline": AT_ONCE | {"severity": "warning"}}

    def gateway(name, substations, *, ago, database="town", **more):
        settings = {"url": url, "database": database}
        site = site_of(folder / database / name, name, substations, influxdb=settings, **{"alarms": alarms} | more)
        return box(site, start=now - ago, load=0.7, hot_water=0.3)

    async with gateway(NORTH, [SCHOOL, TWIN], ago=50 * 30, heating=HEATING) as north:
        await north.run(10)
        seen.gap_from = north.simulation.now.wall
        outage = north.inject("device_offline", subject="plc_0")
        await north.run(10)
        north.simulation.lift(outage)
        await north.run(10)
        await north.operate("acknowledge", "device_offline", by="Łucja", note='bezpiecznik "F3"')
        north.inject("static_pressure_low", SCHOOL, severity=5)
        await north.run(20)
        seen.truth, seen.time = north.simulation.truth(SCHOOL), north.simulation.now.wall
        seen.alarms, seen.twin = north.open_alarms(), north.simulation.truth(TWIN)
    async with gateway(SOUTH, [TWIN, "shelved"], ago=9 * DAY) as south:
        south.inject("network_dp_high", "shelved", severity=9.4)
        await south.run(3)
        seen.raised = south.open_alarms()[0].raised
        await south.operate("remove_from_service", "cavitation", by="Ola", reason="regulator on order")
        await south.run(1)
        south.simulation.now = south.simulation.now._replace(monotonic=9 * DAY - 300, wall=now - 300)
        await south.run(8)
        south.inject("device_offline", subject="plc_0")
        await south.run(2)
    async with gateway("cellar", ["flooded", "dark"], ago=9 * DAY) as cellar:
        cellar.inject("network_dp_high", "flooded", severity=9.4)
        await cellar.run(3)
        seen.last_heard = cellar.simulation.now.wall
    async with gateway("blind", ["blind"], ago=120, alarms={"device_offline": {"enabled": False}}) as blind:
        await blind.run(2)
        for device in blind.site.devices:
            blind.inject("device_offline", subject=device)
        await blind.run(2)
    for database in ("town", "quiet"):
        async with gateway("library", ["library"], ago=120, database=database, example="heat-meter-only") as library:
            await library.run(4)
    return seen


@pytest.fixture(scope="module")
def seen(influxd, tmp_path_factory):
    return asyncio.run(fill(tmp_path_factory.mktemp("town"), influxd.url))


@pytest.fixture
def view(influxd, seen):
    return lambda name, database="town", **options: View(influxd, name, database=database, **options)


@pytest.fixture
def school(view):
    return view("substation", gateway=NORTH, substation=SCHOOL)


@pytest.fixture
def valve(view):
    return view("valve", gateway=NORTH, substation=SCHOOL, circuit=HEATING)


def latest(lines):
    return {name: [value for value in line.values() if value is not None][-1] for name, line in lines.items()}


@pytest.mark.parametrize("name", BOARDS)
def test_every_column_of_every_query_has_a_value(view, name):
    chosen = {"gateway": NORTH, "substation": SCHOOL, "circuit": HEATING}
    tags = {"valve": 3, "substation": 2, "health": 1}.get(name, 0)
    opened = view(name, **dict(list(chosen.items())[:tags]))

    assert all(opened.choices.values())
    for panel in opened.board["panels"]:
        for target in panel["targets"]:
            rows = opened.run(target["query"])
            assert rows, target["query"]
            assert [column for column in rows[0] if all(row[column] is None for row in rows)] == [], target["query"]
        if panel["type"] == "table":
            assert opened.table(panel["title"])


def test_the_fleet_has_one_row_a_substation_worst_first(view):
    rows = view("fleet").table(FLEET)

    assert [(row["Status"], row["Gateway"], row["Substation"]) for row in rows] == [
        ("Critical, silent", "cellar", "flooded"),
        ("Critical", NORTH, SCHOOL),
        ("Silent", "cellar", "dark"),
        ("Alarm", SOUTH, TWIN),
        ("No values", "blind", "blind"),
        ("Silenced alarm", SOUTH, "shelved"),
        ("OK", NORTH, TWIN),
        ("OK", "library", "library"),
    ]


def test_the_fleet_shows_what_is_true_now_and_no_old_figure(view, seen):
    rows = {(row["Gateway"], row["Substation"]): row for row in view("fleet", seconds=300).table(FLEET)}
    sound, lost_its_plc, dark = rows[NORTH, TWIN], rows[SOUTH, TWIN], rows["cellar", "dark"]

    assert sound["Return"] == pytest.approx(seen.twin["return_temperature"], abs=0.5)
    assert sound["Return over design"] == pytest.approx(sound["Return"] - 60)
    assert sound["Δp headroom"] == pytest.approx(
        seen.twin["available_dp"] - 69 * (seen.twin["flow"] / 1.55) ** 2, abs=10
    )
    assert rows[NORTH, SCHOOL]["Cavitation margin"] < 0
    assert lost_its_plc["Return"] > 30
    assert (lost_its_plc["Δp headroom"], lost_its_plc["Cavitation margin"]) == (None, None)
    for row in (dark, rows["blind", "blind"]):
        assert [row[name] for name in ("Return", "Return over design", "Δp headroom")] == [None] * 3
    assert dark["Last seen"] == pytest.approx(1000 * seen.last_heard, abs=1)
    assert sound["Last seen"] == pytest.approx(1000 * seen.time, abs=1)


def test_the_fleet_counts_and_ranks_only_what_is_chosen(view):
    def counts(opened):
        return [opened.number(title) for title in ("Substations", "Silent", "With a critical alarm", "With any alarm")]

    assert counts(view("fleet")) == [8, 2, 2, 3]
    assert view("fleet").number("Devices offline") == 5
    assert counts(view("fleet", gateway="cellar")) == [2, 2, 1, 1]
    twins = view("fleet", gateway=[NORTH, SOUTH], substation=TWIN)
    assert twins.choices["substation"] == sorted([SCHOOL, TWIN, "shelved"])
    assert counts(twins) == [2, 0, 0, 1]
    assert [row["Gateway"] for row in twins.table("Sets the pump head now")] == [NORTH]


def test_links_lead_from_the_fleet_to_the_substation_its_valve_and_its_gateway(view):
    substation = view("fleet").click(FLEET, "substation", 1)
    circuits = [row["Circuit"] for row in substation.table("Control valves now")]

    assert circuits == ["air_handling", HEATING, "hot_water"]
    valve = substation.click("Control valves now", "circuit", 1)
    assert valve.chosen == {"gateway": NORTH, "substation": SCHOOL, "circuit": HEATING}
    assert substation.click("Now", "gateway").chosen == {"gateway": NORTH}


def test_a_substation_stands_against_its_sheet(school, seen):
    def shown(title):
        return latest(school.lines(title))

    truth, network = seen.truth, shown("Network Δp")
    assert (network["Available"], network["Design"]) == (pytest.approx(truth["available_dp"], abs=8), 75)
    assert network["Least"] < network["Required"] < network["Available"] < network["Opening limit"]
    assert network["Cavitation limit"] < network["Available"]
    assert shown("Controlled Δp")["Controlled"] == pytest.approx(truth["controlled_dp"], abs=1)
    assert shown("Controlled Δp")["Design setpoint"] == 34
    assert shown("Δp headroom")["Headroom"] == pytest.approx(network["Available"] - network["Least"], abs=0.01)
    assert shown("Flow") == pytest.approx({"Flow": truth["flow"], "Design": 1.55, "Contracted limit": 1.6}, rel=0.03)
    assert shown("Power") == pytest.approx({"Power": truth["power"], "Design": 110}, rel=0.04)
    temperatures = {"Supply": "supply_temperature", "Return": "return_temperature", "ΔT": "delta_t"}
    expected = {name: truth[value] for name, value in temperatures.items()}
    assert shown("Temperatures") == pytest.approx(expected | {"Design supply": 125, "Design return": 60}, abs=0.7)
    assert set(shown("Cavitation margins")) == {
        "regulator",
        f"{HEATING}.valve",
        "air_handling.valve",
        "hot_water.valve",
    }


@pytest.mark.parametrize(
    ("title", "quantity", "design"),
    [("Circuit flows", "flow", 1.06), ("Circuit power", "power", 75), ("Circuit returns", "return_temperature", 60)],
)
def test_a_circuit_is_not_mixed_with_its_elements(view, seen, title, quantity, design):
    lines = latest(view("substation", gateway=NORTH, substation=SCHOOL, circuit=HEATING).lines(title))

    expected = {f"{HEATING}: actual": seen.truth[f"{HEATING}.{quantity}"], f"{HEATING}: design": design}
    assert lines == pytest.approx(expected, rel=0.03)


def test_a_valve_is_not_mixed_with_the_rest_of_its_circuit(valve, seen):
    truth = {name.rpartition(".")[2]: value for name, value in seen.truth.items() if f"{HEATING}.valve." in name}
    kv, (now,) = latest(valve.lines("Kv")), valve.table("Now")

    assert kv["Lower bound"] < truth["kv"] < kv["Upper bound"] < 1.1 * kv["Lower bound"]
    assert (kv["Actual"], kv["Design"]) == (now["Actual Kv"], pytest.approx(2.46, abs=0.01))
    assert kv["Expected"] == pytest.approx(truth["kv"], rel=0.1)
    assert latest(valve.lines("Flow and Δp"))["Δp"] == pytest.approx(truth["dp"], abs=1)
    assert latest(valve.lines("Position"))["Highest"] == pytest.approx(truth["position"], abs=1.5)
    authority = latest(valve.lines("Authority"))
    assert authority == pytest.approx({"Authority": 0.54, "Effective": 0.53, "Design": 0.528}, abs=0.05)
    assert latest(valve.lines("Cavitation margin"))["Margin"] == now["Cavitation margin"] < 0


def test_the_installed_curve_lies_on_the_catalogues(view):
    opened = view("valve", gateway=NORTH, substation=TWIN, circuit=HEATING, interval="2m")
    actual, expected = opened.frames("Kv against position")

    assert len(actual) == len(expected) > 10
    for point, on_paper in zip(actual, expected, strict=True):
        assert point["Position"] == on_paper["Position"]
        assert on_paper["Expected"] == pytest.approx(2.5 * 2.71828 ** (3.3 * (point["Position"] / 100 - 1)), rel=1e-3)
        assert point["Actual"] == pytest.approx(on_paper["Expected"], rel=0.1)


def test_an_unknown_is_a_gap_and_ordinary_samples_are_a_line(valve, seen):
    lines = valve.lines("Kv")
    bridged = valve.panel("Kv")["fieldConfig"]["defaults"]["custom"]["spanNulls"]

    def gaps(name):
        known = [time for time, value in lines[name].items() if value is not None]
        return [(start, end) for start, end in pairwise(known) if end - start >= bridged]

    ((start, end),) = gaps("Actual")
    assert start == pytest.approx(1000 * seen.gap_from, abs=30_000)
    assert end - start == 330_000
    assert gaps("Upper bound") == gaps("Lower bound") == [(start, end)]
    assert gaps("Design") == []


def test_alarms_mark_the_trends_that_they_concern(view, school, valve, seen):
    def marks(opened):
        return {name: {(row["title"], row["tags"]) for row in rows} for name, rows in opened.annotations().items()}

    offline = {("device_offline", "plc_0")}
    critical = {("cavitation", alarm.key.subject) for alarm in seen.alarms if alarm.severity == "critical"}
    assert marks(school) == {"Critical alarms": critical, "Other alarms": offline, "Cleared": offline}
    assert marks(valve)["Critical alarms"] == {("cavitation", f"{HEATING}.valve")}
    assert marks(view("health", gateway=NORTH))["Cleared"] == offline
    assert not any(marks(view("substation", gateway=NORTH, substation=TWIN)).values())
    (cleared,) = school.annotations()["Cleared"]
    assert (cleared["Time"], "plc_0" in cleared["text"]) == (pytest.approx(1000 * seen.gap_from + 330_000, abs=1), True)


def test_open_alarms_show_however_old_they_are_and_closed_ones_do_not(view, seen):
    alarms = view("alarms", seconds=60)
    rows = alarms.table("Open alarms")
    critical = sum(alarm.severity == "critical" for alarm in seen.alarms)

    assert {(row["Subject"], row["Kind"]) for row in rows if row["Gateway"] == NORTH} == {
        (alarm.key.subject, "cavitation") for alarm in seen.alarms
    }
    assert [(row["Severity"], row["State"], row["Substation"], row["Kind"]) for row in rows[len(seen.alarms) :]] == [
        ("Critical", "unacknowledged", "flooded", "cavitation"),
        ("Warning", "unacknowledged", TWIN, "device_offline"),
        ("Critical", "out_of_service", "shelved", "cavitation"),
    ]
    assert rows[-1]["Raised"] == pytest.approx(1000 * seen.raised, abs=1)
    counts = [alarms.number(title) for title in ("Critical", "Standing", "Unacknowledged", "Silenced")]
    assert counts == [critical + 1, len(rows) - 1, len(rows) - 1, 1]


def test_the_journal_is_newest_first_and_names_who_acted(view, seen):
    alarms = view("alarms", gateway=NORTH, interval="1m")
    journal = alarms.table("Journal")

    assert [(row["Event"], row["By"], row["Note"]) for row in journal if row["Kind"] == "device_offline"] == [
        ("acknowledged", "Łucja", 'bezpiecznik "F3"'),
        ("cleared", "", ""),
        ("raised", "", ""),
    ]
    assert {(row["Times"], row["Substation"]) for row in alarms.table("Raised most often")} == {(1, SCHOOL)}
    assert latest(alarms.lines("Standing alarms"))["Standing"] == len(seen.alarms)


def test_a_quiet_system_shows_zeros(view):
    alarms, fleet, health = (view(name, "quiet") for name in ("alarms", "fleet", "health"))

    assert [alarms.number(panel["title"]) for panel in alarms.board["panels"] if panel["type"] == "stat"] == [0] * 4
    assert [fleet.number(panel["title"]) for panel in fleet.board["panels"] if panel["type"] == "stat"] == [
        1,
        0,
        0,
        0,
        0,
    ]
    assert latest(alarms.lines("Standing alarms")) == {"Standing": 0, "Critical": 0}
    assert alarms.table("Open alarms") == []
    assert latest(health.lines("Failed polls")) == {"controller_0": 0, "meter_0": 0}
    assert latest(health.lines("Alarms and devices")) == {"Standing alarms": 0, "Devices offline": 0}


def test_gateways_are_listed_worst_first_with_their_devices(view, seen):
    south = view("health", gateway=SOUTH)
    gateways, devices = south.table("All gateways, worst first"), south.table("Devices of $gateway")

    assert [row["Status"] for row in gateways] == ["Silent", *["Device offline"] * 2, *["Reporting"] * 2]
    assert (gateways[0]["Gateway"], gateways[0]["Running for"]) == ("cellar", None)
    assert gateways[0]["Last seen"] == pytest.approx(1000 * seen.last_heard, abs=1)
    assert {row["Gateway"]: row["Devices offline"] for row in gateways[1:3]} == {"blind": 4, SOUTH: 1}
    assert [(row["Device"], row["State"], row["Errors"]) for row in devices[:2]] == [
        ("plc_0", "Offline", 2),
        ("air_handler_0", "Online", 0),
    ]
    assert latest(south.lines("Polls"))["plc_1"] == 2
    assert view("health", gateway="cellar").table("Devices of $gateway") == []
