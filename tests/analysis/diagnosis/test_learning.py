import json

import pytest

from gateway.engine import Engine
from gateway.errors import KvwatchError
from tests.support.diagnosing import DAY, HOUR, Watch, house, one_circuit, wave

VALVE = "heating.valve"
UNKNOWN_VALVE = one_circuit("position dp", valve="", designed=False)


def sweeping(seconds, factor=1.0, play=0.0):
    """A linear valve of Kvs 4 whose plug trails its position by half the `play`."""
    position = wave(seconds, 8 * HOUR, 55, 30)
    rising = wave(seconds + 1, 8 * HOUR, 55, 30) > position
    plug = position - play / 2 * (1 if rising else -1)
    return house(position=position, flow=1.22 * factor * plug / 60)


def test_the_installed_curve_lies_beside_the_catalogues_with_its_hysteresis():
    watch = Watch(one_circuit("position dp"), step=120).run(DAY, lambda seconds: sweeping(seconds, 0.9, play=3.0))
    curve = watch.diagnosis.curve(VALVE)
    inner = [point for point in curve["installed"] if 35 < point["position"] < 75]
    assert len(inner) >= 7
    assert [point["kv"] for point in inner] == pytest.approx([0.036 * point["position"] for point in inner], rel=0.03)
    assert [point["scatter"] for point in inner] == pytest.approx([0.036 * 1.5] * len(inner), rel=0.25)
    assert curve["hysteresis"] == pytest.approx(3.0, abs=0.4)
    assert curve["catalogue"][-1] == {"position": 100, "kv": 4.0}
    assert watch.diagnosis.curve("heating.exchanger") is None


def test_what_is_learnt_is_bounded_and_survives_a_restart():
    watch = Watch(UNKNOWN_VALVE, step=600).run(2 * DAY, sweeping)
    size = len(json.dumps(watch.engine.memory(), allow_nan=False))
    watch.run(6 * DAY, sweeping)
    memory = json.loads(stored := json.dumps(watch.engine.memory()))
    assert len(stored) < 1.2 * size
    assert Engine(watch.site, memory=memory).diagnoses["house"].curve(VALVE) == watch.diagnosis.curve(VALVE)


def test_slow_wear_is_not_learnt_away_from_an_accepted_baseline():
    watch = Watch(UNKNOWN_VALVE, step=900).run(2 * DAY, sweeping)
    assert "baseline" in watch.reason(VALVE, "valve_kv_high")
    watch.diagnosis.accept_baseline(watch.now, "Ola")
    watch.restart()
    watch.run(20 * DAY, lambda seconds: sweeping(seconds, 1 + 0.015 * seconds / DAY))
    assert watch.raised == [("valve_kv_high", VALVE)]
    assert watch.alarm("valve_kv_high").evidence["against"] == "baseline"
    assert watch.diagnosis.baseline()["accepted_by"] == "Ola"


def test_a_baseline_does_not_excuse_a_valve_that_is_off_its_catalogue_curve():
    watch = Watch(one_circuit("position dp"), step=300).run(8 * HOUR, lambda seconds: sweeping(seconds, 0.6))
    watch.diagnosis.accept_baseline(watch.now, "Ola")
    assert watch.run(8 * HOUR, lambda seconds: sweeping(seconds, 0.6)).active == [("valve_kv_low", VALVE)]


def test_there_is_nothing_to_accept_before_learning_or_after_restarting_it():
    watch = Watch(UNKNOWN_VALVE).run(HOUR, sweeping)
    watch.diagnosis.accept_baseline(watch.now, "Ola")
    watch.diagnosis.restart_baseline(watch.now)
    assert watch.diagnosis.baseline()["holds"] == []
    with pytest.raises(KvwatchError, match="nothing has been learnt"):
        watch.diagnosis.accept_baseline(watch.now, "Ola")


def test_memory_of_a_renamed_valve_is_dropped_and_the_rest_is_kept():
    watch = Watch(UNKNOWN_VALVE).run(HOUR, sweeping)
    watch.restart(UNKNOWN_VALVE.replace("name: valve", "name: v1"))
    assert watch.diagnosis.curve("heating.v1")["installed"] == []
    assert "heating.exchanger" in [lesson["subject"] for lesson in watch.diagnosis.baseline()["learnt"]]


@pytest.mark.parametrize(
    "junk", [None, 7, "text", [[1]], {"heating": ["x"]}, [["heating.valve", "valve_kv", [[1, 1, []]]]]]
)
def test_damaged_memory_does_not_stop_the_gateway(junk):
    watch = Watch(UNKNOWN_VALVE).run(HOUR, sweeping)
    kept = watch.engine.memory()["house"]
    for key in kept:
        watch.engine = Engine(watch.site, memory={"house": kept | {key: junk}})
        assert watch.run(600, sweeping).diagnosis.curve(VALVE)["installed"]
