import pytest

from gateway.site.loader import SiteError
from tests.support.plants import REGULATOR, one_circuit


def secondary(**keys):
    return {"circuit": {"secondary": keys}}


@pytest.mark.parametrize(
    ("plant", "key", "words"),
    [
        ({"valve": {"z": 6}}, "z", "between 0 and 1"),
        ({"valve": {"fl": 1.2}}, "fl", "between 0 and 1"),
        ({"valve": {"rangeability": 0.02}}, "rangeability", "Kvs/Kvr"),
        ({"valve": {"characteristic": {"equal_percentage": 50}}}, "equal_percentage", "3.91 for 50"),
        ({"valve": {"characteristic": "equal percentage"}}, "characteristic", "write {equal_percentage: N}"),
        ({"valve": {"characteristic": "lineal"}}, "characteristic", "did you mean 'linear'"),
        ({"valve": {"kvs": {"winter": 4, "summer": 2.5}}}, "kvs", "one figure all year"),
        ({"valve": {"kvr": 0.05}}, "kvr", "did you mean 'rangeability'"),
        ({"valve": {"characteristic": {}}}, "characteristic", "either equal_percentage or table"),
        ({"valve": {"characteristic": {"table": [[0.5, 0.2], [0.4, 0.3]]}}}, "table", "must rise"),
        ({"valve": {"second_valve": {"kvs": 4, "opens_from": 1}}}, "opens_from", "between 0 and 100 %"),
        ({"elements": [{"name": "bend", "kv": 5, "count": 0}]}, "count", "1"),
        ({"season": {"supply_temperature": "400 °C"}}, "supply_temperature", "liquid"),
        ({"supply_line": [REGULATOR | {"setpoint_range": ["1 bar", "20 kPa"]}]}, "setpoint_range", "lower first"),
        ({"supply_line": [REGULATOR | {"flow_limit_range": ["1 t/h", "90 l/h"]}]}, "flow_limit_range", "lower first"),
        (secondary(elements=[{"name": "a", "kv": 1, "dp": "1 kPa"}]), "elements[a]", "not both"),
        (secondary(elements=[{"name": "a"}, {"name": "a"}]), "secondary", "two elements are named 'a'"),
        (secondary(loops={"valve": {}}), "heating", "both an element and a loop"),
        (secondary(loops={"secondary": {}}), "heating", "names the building's side"),
    ],
)
def test_an_impossible_figure_is_refused_by_name(plant, key, words):
    with pytest.raises(SiteError) as refusal:
        one_circuit(**plant)
    (mistake,) = refusal.value.mistakes
    assert mistake.key.endswith(key)
    assert words in mistake.text


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ({"characteristic": [[0, 0], [1, 1]]}, {"characteristic": {"table": [[0, 0], [1, 1]]}}),
        ({"characteristic": {"table": {"50 %": "20 %", 1: 1}}}, {"characteristic": {"table": [[0.5, 0.2], [1, 1]]}}),
        ({"characteristic": "Linear", "kind": "control valve"}, {"characteristic": "linear"}),
        ({"rangeability": "50:1"}, {"rangeability": 50}),
        ({"rangeability": "1:100"}, {"rangeability": 100}),
        ({"kvs": {"winter": 4, "summer": 4}}, {"kvs": 4}),
    ],
)
def test_a_valve_may_be_described_in_other_usual_ways(typed, plain):
    assert one_circuit(valve=typed).circuits == one_circuit(valve=plain).circuits


def test_sizes_may_be_typed_as_on_a_data_sheet():
    valve = one_circuit(valve={"kvs": "2,5 m3/h", "dn": "DN15", "pn": "PN25"}).circuits["heating"].valve
    assert (valve.kvs, valve.dn, valve.pn) == (2.5, 15, 25)
