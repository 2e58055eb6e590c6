import pytest

from tests.support.diagnosing import HOUR, JULY, MINUTE, Watch, poznan, reference


def at_high_dp(available):
    """The regulator cavitates from about 530 kPa at 1.05 MPa."""
    return poznan(available=available)


def test_no_on_delay_raises_on_the_very_poll():
    watch = Watch(reference("cavitation: {on_delay: 0 s}"), step=1).run(5, poznan())
    watch.poll(at_high_dp(650))
    assert watch.raised == [("cavitation", "regulator")]


def test_cavitation_stands_beside_its_cause_and_names_it():
    watch = Watch(reference()).run(HOUR, at_high_dp(650))
    assert sorted(watch.active) == [("available_dp_high", "regulator"), ("cavitation", "regulator")]
    alarm = watch.alarm("cavitation")
    assert (alarm.severity, alarm.cause.kind) == ("critical", "available_dp_high")
    onset = 0.6 * (1051.3 - 0.2 - 232.2)
    assert alarm.evidence["margin_kpa"] == pytest.approx(onset - (650 - 34 - 7.6), abs=5)


@pytest.mark.parametrize(
    ("available", "stage", "severity"),
    [(510, "near", "warning"), (600, "cavitating", "critical"), (900, "flashing", "critical")],
)
def test_cavitation_has_stages(available, stage, severity):
    alarm = Watch(reference()).run(5 * MINUTE, at_high_dp(available)).alarm("cavitation")
    assert (alarm.evidence["stage"], alarm.severity) == (stage, severity)


def test_an_alarm_stands_through_its_deadband_even_after_a_restart():
    watch = Watch(reference("available_dp_high: {enabled: false}")).run(5 * MINUTE, at_high_dp(510))
    watch.restart()
    assert watch.run(HOUR, at_high_dp(470)).active == [("cavitation", "regulator")]
    assert watch.run(5 * MINUTE, at_high_dp(400)).active == []


def test_still_water_does_not_cavitate():
    watch = Watch(reference()).run(10 * MINUTE, poznan(0.0, available=650))
    assert ("cavitation", "regulator") not in watch.raised


def test_pressure_over_the_rating():
    watch = Watch(reference()).run(5 * MINUTE, poznan(plc__supply_pressure=26.0, plc__return_pressure=25.25))
    assert watch.raised == [("rating_exceeded", "regulator")]
    assert watch.alarm("rating_exceeded").evidence["limit"] == 2500


@pytest.mark.parametrize(("bore", "severity"), [(8.5, "warning"), (6.5, "critical")])
def test_velocity_is_raised_once_for_the_narrowest_element(bore, severity):
    text = reference().replace("kvs: 2.5\n", f"kvs: 2.5\n            bore: {bore}\n")
    watch = Watch(text).run(5 * MINUTE, poznan())
    assert watch.raised == [("velocity_high", "heating.valve")]
    assert watch.alarm("velocity_high").severity == severity


def test_summer_has_its_own_limit_of_available_dp():
    def summer(available):
        return poznan(0.0, 1.0, available=available, controlled=31.0, plc__heating_supply=20, plc__heating_return=20)

    assert Watch(reference(), JULY).run(HOUR, summer(85)).raised == []
    assert Watch(reference(), JULY).run(HOUR, summer(120)).raised == [("available_dp_high", "regulator")]


def test_the_deadband_can_be_set():
    watch = Watch(reference("cavitation: {deadband: 0 %}, available_dp_high: {enabled: false}"))
    assert watch.run(5 * MINUTE, at_high_dp(510)).active == [("cavitation", "regulator")]
    assert watch.run(5 * MINUTE, at_high_dp(470)).active == []
