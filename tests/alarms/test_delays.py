import re

from gateway.analysis.symptoms import AlarmKey, Symptom, Verdict
from tests.support.books import CAVITATION, OFF, OFFLINE, ON, Story, absent, present, unknown
from tests.support.stores import DAY, T0


def test_an_alarm_is_raised_when_its_delay_is_over_with_words_and_evidence():
    story = Story()
    assert story.see(present(CAVITATION), lasting=ON - 1) == []
    assert story.see(lasting=1) == ["raised"]
    alarm = story.alarm
    assert (alarm.state, alarm.raised, alarm.message) == ("unacknowledged", T0 + ON, "cavitation seen")
    assert (alarm.advice, alarm.evidence) == ("Look at it.", {"figure": 1.5})


def test_zero_delays_act_in_the_same_update():
    story = Story(cavitation={"on_delay": 0, "off_delay": 0})
    assert story.see(present(CAVITATION)) == ["raised"]
    assert story.see(absent(CAVITATION)) == ["cleared"]


def test_absence_starts_the_on_delay_again():
    story = Story()
    story.see(present(CAVITATION), lasting=ON - 1)
    story.see(absent(CAVITATION), lasting=1)
    assert story.see(present(CAVITATION), lasting=ON - 1) == []


def test_one_row_in_a_slow_recording_raises_nothing():
    story = Story()
    story.see(present(CAVITATION))
    story.clock.pass_time(900)
    assert story.see(absent(CAVITATION)) == []


def test_losing_the_evidence_pauses_the_on_delay():
    story = Story()
    story.see(present(CAVITATION), lasting=20)
    assert story.see(unknown(CAVITATION), lasting=DAY) == []
    assert story.see(present(CAVITATION), lasting=9) == []
    assert story.see(lasting=1) == ["raised"]


def test_losing_the_evidence_is_no_recovery():
    story = Story()
    story.see(present(CAVITATION), lasting=ON)
    story.see(absent(CAVITATION), lasting=100)
    assert story.see(unknown(CAVITATION), lasting=DAY) == []
    assert story.see(absent(CAVITATION), lasting=OFF - 101) == []
    assert story.see(lasting=1) == ["cleared"]


def test_presence_starts_the_off_delay_again():
    story = Story()
    story.see(present(CAVITATION), lasting=ON)
    story.see(absent(CAVITATION), lasting=OFF - 1)
    story.see(present(CAVITATION), lasting=1)
    assert story.see(absent(CAVITATION), lasting=OFF - 1) == []


def test_a_gap_counts_for_neither_the_substation_nor_a_device_but_another_substation_goes_on():
    story, elsewhere = Story(), CAVITATION._replace(substation="south")
    story.see(present(CAVITATION), present(OFFLINE), present(elsewhere), lasting=20)
    story.clock.pass_time(DAY)
    story.book.interrupt("north")
    story.see(lasting=9)
    assert story.alarm.key == elsewhere
    assert story.see(lasting=1) == ["raised", "raised"]


def test_a_stepping_clock_moves_the_stamp_and_not_the_delay():
    story = Story()
    story.see(present(CAVITATION), lasting=10)
    story.clock.set(T0 + 400 * DAY)
    assert story.see(lasting=10) == []
    story.clock.set(0)
    assert story.see(lasting=10) == ["raised"]
    assert story.alarm.raised == 10


def test_an_alarm_raised_before_the_clock_was_set_gets_its_true_time():
    story = Story()
    story.clock.set(0)
    story.see(present(CAVITATION), lasting=ON)
    story.book.shelve(story.alarm.id, story.now, story.now.wall + 3600, "Ola", "works")
    story.clock.pass_time(600)
    story.clock.set(T0)
    assert story.see(lasting=60) == ["updated"]
    assert (story.alarm.raised, story.alarm.shelved_until) == (T0 - 600, T0 + 3000)


def test_a_substation_has_its_own_rules():
    story = Story()
    keys = [AlarmKey(name, "heating.valve", "element", "hunting") for name in ("north", "south")]
    story.see(*map(present, keys), lasting=5)
    assert story.alarm.key.substation == "south"


def test_a_rule_can_be_switched_off_or_given_a_severity():
    story = Story(cavitation={"enabled": False}, device_offline={"severity": "info"})
    story.see(present(CAVITATION), present(OFFLINE, "critical"), lasting=DAY)
    assert (story.alarm.key, story.alarm.severity) == (OFFLINE, "info")


def test_words_are_not_asked_for_until_they_are_needed():
    def describe():
        raise AssertionError("described too early")

    assert Story().see(Symptom(CAVITATION, Verdict.PRESENT, "warning", describe), lasting=ON - 1) == []


def test_fresh_figures_reach_a_standing_alarm_but_not_the_journal():
    story = Story()
    story.see(present(CAVITATION, message="10 kPa short"), lasting=ON + 60)
    story.clock.pass_time(60)
    assert story.see(present(CAVITATION, message="40 kPa short")) == []
    assert story.alarm.message == "40 kPa short"


def test_a_rise_in_severity_needs_a_new_acknowledgement():
    story = Story()
    story.see(present(CAVITATION), lasting=ON)
    story.book.acknowledge(story.alarm.id, story.now, "Ola")
    assert story.see(present(CAVITATION, "critical"), lasting=ON - 1) == []
    assert story.see(lasting=1) == ["escalated"]
    assert (story.alarm.severity, story.alarm.state) == ("critical", "unacknowledged")


def test_severity_does_not_flap_and_falls_only_after_an_hour():
    story = Story()
    story.see(present(CAVITATION), lasting=ON)
    changes = []
    for _ in range(20):
        changes += story.see(present(CAVITATION, "critical"), lasting=600)
        changes += story.see(present(CAVITATION, "warning"), lasting=600)
    assert changes == ["escalated"]
    story.book.acknowledge(story.alarm.id, story.now, "Ola")
    assert story.see(lasting=3000) == ["updated"]
    assert (story.alarm.severity, story.alarm.state) == ("warning", "acknowledged")


def test_two_gateways_never_share_an_id_and_ids_need_no_escaping():
    stories = [Story(), Story()]
    for story in stories:
        story.see(present(CAVITATION), lasting=ON)
    ids = {id for story in stories for id in (story.alarm.id, story.events[0].id)}
    assert len(ids) == 4
    assert all(re.fullmatch("[0-9a-f]{24}", id) for id in ids)
