import pytest

from tests.support.diagnosing import DAY, HOUR, INVALID, MINUTE, Watch, house, one_circuit, poznan, reference, wave


def cycling(seconds):
    return poznan(wave(seconds, 6 * HOUR, 0.6, 0.3))


def test_an_offline_device_is_one_alarm_and_clears_on_its_return():
    watch = Watch(reference()).run(HOUR, poznan())
    watch.offline = {"heating_meter"}
    assert watch.run(3 * HOUR, cycling).raised == [("device_offline", "heating_meter")]
    assert watch.alarm("device_offline").key.substation == "poznan"
    watch.offline = set()
    assert watch.run(2 * MINUTE, poznan()).active == []


def test_losing_the_evidence_is_no_recovery():
    watch = Watch(reference()).run(HOUR, poznan(0.5, heating_kv=0.6))
    watch.offline = {"plc"}
    assert ("valve_kv_low", "heating.valve") in watch.run(3 * HOUR, poznan()).active


@pytest.mark.parametrize("point", ["plc.heating_valve_dp", "heating_meter.supply"])
def test_an_invalid_reading_is_a_sensor_fault_whether_or_not_a_sensor_names_it(point):
    watch = Watch(reference()).run(HOUR, poznan() | {point: INVALID})
    assert watch.raised == [("sensor_fault", point)]
    assert watch.run(5 * MINUTE, poznan()).active == []


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(
    "point",
    ["heating_meter.flow", "main_meter.flow", "air_handler.flow", "plc.heating_valve_dp", "plc.heating_position"],
)
def test_a_frozen_sensor_is_named_and_nothing_that_depends_on_it(point, noisy):
    watch = Watch(reference(), noisy=noisy).run(6 * HOUR, cycling)
    watch.run(3 * HOUR, cycling, **{point: cycling(0)[point]})
    assert watch.raised == [("sensor_fault", point)]
    assert watch.diagnosis.distrusted == {point}
    assert watch.run(HOUR, cycling).active == [] and not watch.diagnosis.distrusted


def test_a_sensor_that_was_frozen_from_the_start_stays_so_over_a_restart():
    watch = Watch(reference(), step=300).run(3 * HOUR, cycling, heating_meter__flow=607.0)
    watch.restart()
    watch.run(HOUR, poznan(), heating_meter__flow=607.0)
    assert watch.raised == watch.active == [("sensor_fault", "heating_meter.flow")]


def test_a_meter_that_stops_altogether_is_one_alarm():
    stopped = {name: value for name, value in cycling(0).items() if name.startswith("main_meter")}
    watch = Watch(reference(), noisy=True).run(6 * HOUR, cycling).run(3 * HOUR, cycling, **stopped)
    assert watch.raised == [("sensor_fault", "main_meter.flow")]
    assert watch.diagnosis.distrusted == set(stopped)


def test_noise_that_stops_everywhere_at_once_shows_nothing():
    watch = Watch(reference(), noisy=True).run(2 * HOUR, poznan())
    assert watch.run(6 * HOUR, poznan(), **poznan()).raised == []


def test_a_meter_that_refreshes_every_32_seconds_is_not_frozen():
    def polled(seconds):
        held = poznan(wave(seconds // 32 * 32, HOUR, 0.6, 0.3))
        return poznan(wave(seconds, HOUR, 0.6, 0.3)) | {name: held[name] for name in held if "meter." in name}

    watch = Watch(reference("sensor_fault: {on_delay: 0 s}"), step=4).run(1.5 * HOUR, polled)
    assert watch.raised == []


def test_coarse_sensors_are_not_frozen():
    def coarse(seconds):
        readings = poznan(wave(seconds, DAY, 0.6, 0.3))
        return {
            name: round(value, -1 if "meter.flow" in name else 2 if value < 20 else 0)
            for name, value in readings.items()
        }

    assert Watch(reference(), step=300).run(DAY, coarse).raised == []


def test_a_secondary_far_hotter_than_its_primary_is_a_sensor_fault():
    watch = Watch(one_circuit(), step=300).run(6 * HOUR, house(delivered=125.0))
    assert watch.raised == [("sensor_fault", "plc.delivered")]


def test_a_primary_that_cools_sooner_than_the_building_is_not():
    def stopped(seconds):
        building = 20 + 45 * 0.5 ** (seconds / (2 * HOUR))
        return house(flow=0.0, supply=25.0, return_=30.0, delivered=building, back=building - 1)

    assert Watch(one_circuit(), step=300).run(HOUR, house()).run(8 * HOUR, stopped).raised == []


def test_a_dead_pressure_transmitter_is_neither_cavitation_nor_a_weak_network():
    watch = Watch(reference("cavitation: {on_delay: 0 s}")).run(HOUR, poznan(plc__supply_pressure=0.0))
    assert watch.raised == [("sensor_fault", "plc.supply_pressure")]


def test_a_device_that_holds_only_zeros_is_one_alarm():
    watch = Watch(one_circuit("position dp")).run(HOUR, house()).run(3 * HOUR, dict.fromkeys(house(), 0.0))
    assert [kind for kind, _ in watch.raised] == ["sensor_fault"]


def test_a_meter_that_is_read_every_quarter_of_an_hour_blames_neither_itself_nor_a_valve():
    def polled(seconds):
        held = poznan(wave(seconds // 900 * 900, 2 * HOUR, 0.6, 0.3))
        return poznan(wave(seconds, 2 * HOUR, 0.6, 0.3)) | {name: held[name] for name in held if "meter." in name}

    slow = reference().replace("order: CDAB, unit", "order: CDAB, refresh: 15 min, unit")
    assert Watch(slow).run(8 * HOUR, polled).raised == []
