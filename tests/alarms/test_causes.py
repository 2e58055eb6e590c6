from tests.support.books import CAVITATION, CLOGGED, LOW_KV, OFF, ON, WEAK_NETWORK, Story, absent, present, unknown
from tests.support.stores import DAY


def kinds(related):
    return [each.kind for each in related]


def test_a_consequence_is_listed_on_its_cause_and_not_raised():
    story = Story()
    assert story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=DAY) == ["raised"]
    assert story.alarm.key == CLOGGED
    assert story.alarm.consequences == (("heating.valve", "valve_kv_low", "valve_kv_low seen"),)


def test_a_quick_consequence_waits_for_its_slow_cause():
    story = Story(valve_kv_low={"on_delay": 0})
    assert story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=ON - 1) == []


def test_a_chain_of_consequences_is_listed_on_the_root():
    story = Story()
    story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED, cause=WEAK_NETWORK), present(WEAK_NETWORK), lasting=ON)
    assert sorted(kinds(story.alarm.consequences)) == ["resistance_high", "valve_kv_low"]


def test_two_that_blame_each_other_are_both_raised():
    story = Story()
    assert story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED, cause=LOW_KV), lasting=ON) == ["raised"] * 2


def test_a_consequence_that_comes_and_goes_is_journalled_once():
    story = Story()
    story.see(present(CLOGGED), lasting=ON)
    changes = []
    for _ in range(10):
        changes += story.see(present(CLOGGED), present(LOW_KV, cause=CLOGGED), lasting=100)
        assert kinds(story.alarm.consequences) == ["valve_kv_low"]
        changes += story.see(present(CLOGGED), absent(LOW_KV), lasting=100)
        assert story.alarm.consequences == ()
    assert changes == ["updated"]


def test_damage_always_stands_and_names_its_cause():
    story = Story(resistance_high={"on_delay": "10 min"})
    story.see(present(CAVITATION, cause=CLOGGED), present(CLOGGED), lasting=ON)
    assert story.alarm.cause.kind == "resistance_high"
    story.see(lasting=DAY)
    assert story.alarm_of(CAVITATION).state == "unacknowledged"
    assert kinds(story.alarm_of(CLOGGED).consequences) == ["cavitation"]


def suppressed_story():
    story = Story()
    story.see(present(LOW_KV), lasting=ON)
    assert story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=ON) == ["raised", "suppressed"]
    return story


def test_an_alarm_that_stood_before_its_cause_is_suppressed():
    story = suppressed_story()
    assert (story.alarm_of(LOW_KV).state, story.alarm_of(LOW_KV).cause.kind) == ("suppressed", "resistance_high")
    assert story.see(absent(LOW_KV), absent(CLOGGED), lasting=OFF) == ["cleared", "cleared"]


def test_a_suppressed_alarm_that_outlives_its_cause_comes_back_after_its_delay():
    story = suppressed_story()
    assert story.see(absent(CLOGGED), lasting=OFF) == ["cleared"]
    assert story.see(lasting=ON - 1) == []
    assert story.see(lasting=1) == ["unsuppressed"]
    assert (story.alarm_of(LOW_KV).state, story.alarm_of(LOW_KV).cause) == ("unacknowledged", None)


def test_suppression_outlasts_a_restart_but_not_its_cause():
    story = suppressed_story()
    story.restart()
    assert story.see(unknown(LOW_KV), present(CLOGGED), lasting=DAY) == []
    story.see(absent(CLOGGED), lasting=OFF)
    assert story.see(lasting=ON) == ["unsuppressed"]


def test_a_suppressed_alarm_comes_back_when_a_reload_drops_its_cause():
    story = suppressed_story()
    story.restart(resistance_high={"enabled": False})
    assert story.see(lasting=ON) == ["cleared", "unsuppressed"]


def test_a_consequence_that_outlives_its_cause_gets_its_own_delay():
    story = Story()
    story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=DAY)
    story.see(absent(CLOGGED), lasting=OFF)
    assert story.see(lasting=ON - 1) == []
    assert story.see(lasting=1) == ["raised"]


def test_a_cause_that_is_switched_off_hides_nothing():
    story = Story(resistance_high={"enabled": False})
    story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=ON)
    assert (story.alarm.key, story.alarm.cause) == (LOW_KV, None)


def test_a_cause_that_only_flickers_cannot_hide_a_fault_for_ever():
    story = Story()
    for _ in range(2):
        story.see(present(LOW_KV, cause=CLOGGED), present(CLOGGED), lasting=5)
        story.see(absent(CLOGGED), lasting=ON / 2)
    assert story.alarm.key == LOW_KV
