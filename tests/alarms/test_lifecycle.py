import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.alarms.book import AlarmRefusal, UnknownAlarm
from tests.support.books import CAVITATION, CLOGGED, LOW_KV, OFF, OFFLINE, ON, Story, absent, present, unknown
from tests.support.stores import DAY


@pytest.fixture
def story():
    story = Story()
    story.see(present(CAVITATION), lasting=ON)
    return story


def test_acknowledged_then_cleared_is_closed(story):
    id = story.alarm.id
    (event,) = story.book.acknowledge(id, story.now, "Ola", "on my way")
    assert (event.event, event.by, event.note, event.time) == ("acknowledged", "Ola", "on my way", story.now.wall)
    assert story.book.get(id).state == "acknowledged"
    story.see(absent(CAVITATION), lasting=OFF)
    assert story.events[-1].alarm.state == "closed"
    assert (story.book.open(), story.book.get(id)) == ([], None)


def test_cleared_stays_listed_until_it_is_acknowledged(story):
    story.see(absent(CAVITATION), lasting=OFF + 30 * DAY)
    assert story.alarm.state == "cleared_unacknowledged"
    (event,) = story.book.acknowledge(story.alarm.id, story.now, "Ola")
    assert (event.alarm.state, story.book.open()) == ("closed", [])


def test_a_second_acknowledgement_changes_nothing(story):
    story.book.acknowledge(story.alarm.id, story.now, "Ola")
    assert story.book.acknowledge(story.alarm.id, story.now, "Jan") == []
    assert story.alarm.acknowledged_by == "Ola"


@pytest.mark.parametrize(
    ("action", "complaint"),
    [
        (lambda book, id, now: book.acknowledge(id, now, " "), "who"),
        (lambda book, id, now: book.shelve(id, now, now.wall + 60, "Ola", ""), "reason"),
        (lambda book, id, now: book.shelve(id, now, now.wall - 1, "Ola", "works"), "passed"),
        (lambda book, id, now: book.shelve(id, now, float("nan"), "Ola", "works"), "passed"),
        (lambda book, id, now: book.shelve(id, now, now.wall + 400 * DAY, "Ola", "works"), "a year at most"),
        (lambda book, id, now: book.unshelve(id, now, "Ola"), "not shelved"),
        (lambda book, id, now: book.remove_from_service(id, now, "Ola", ""), "reason"),
        (lambda book, id, now: book.return_to_service(id, now, "Ola"), "not out of service"),
    ],
)
def test_an_action_that_makes_no_sense_is_refused_and_changes_nothing(story, action, complaint):
    before = story.alarm
    with pytest.raises(AlarmRefusal, match=complaint):
        action(story.book, before.id, story.now)
    assert (story.alarm, story.see()) == (before, [])


def test_an_unknown_id_is_named(story):
    with pytest.raises(UnknownAlarm, match="nonsense"):
        story.book.acknowledge("nonsense", story.now, "Ola")


def test_shelving_lasts_its_time_whatever_the_clock_does(story):
    story.book.shelve(story.alarm.id, story.now, story.now.wall + 3600, "Ola", "flushing")
    assert (story.alarm.state, story.alarm.reason) == ("shelved", "flushing")
    story.clock.set(story.now.wall + DAY)
    assert story.see(lasting=3599) == []
    assert story.see(lasting=1) == ["unshelved"]
    assert (story.alarm.state, story.alarm.reason) == ("unacknowledged", None)


@pytest.mark.parametrize(("down_for", "changes"), [(600, []), (4000, ["unshelved"])])
def test_shelving_expires_across_a_restart(story, down_for, changes):
    story.book.shelve(story.alarm.id, story.now, story.now.wall + 3600, "Ola", "flushing")
    story.restart(after=down_for)
    assert story.see() == changes
    story.see(lasting=3000)
    assert story.alarm.state == "unacknowledged"


@pytest.mark.parametrize("state", ["shelved", "out_of_service"])
def test_a_silenced_alarm_stays_so_through_clearing_and_recurrence(story, state):
    id = story.alarm.id
    story.book.acknowledge(id, story.now, "Ola")
    if state == "shelved":
        story.book.shelve(id, story.now, story.now.wall + 30 * DAY, "Ola", "works")
    else:
        story.book.remove_from_service(id, story.now, "Ola", "works")
    story.see(absent(CAVITATION), lasting=7 * DAY)
    story.see(lasting=7 * DAY)
    story.see(present(CAVITATION), lasting=ON)
    assert [(event.alarm.id, event.alarm.state) for event in story.events[1:]] == [(id, state)] * 2
    (story.book.unshelve if state == "shelved" else story.book.return_to_service)(id, story.now, "Ola")
    assert story.alarm.state == "unacknowledged"


def test_an_alarm_that_returns_soon_is_the_same_alarm(story):
    first = story.alarm
    story.see(absent(CAVITATION), lasting=OFF)
    assert story.see(present(CAVITATION), lasting=ON) == ["raised"]
    assert (story.alarm.id, story.alarm.raised, story.alarm.occurrences) == (first.id, first.raised, 2)


def test_a_closed_alarm_returns_as_a_new_one(story):
    first = story.alarm
    story.book.acknowledge(first.id, story.now, "Ola")
    story.see(absent(CAVITATION), lasting=OFF)
    story.see(present(CAVITATION), lasting=ON)
    assert story.alarm.id != first.id
    assert story.alarm.state == "unacknowledged"


def test_daily_episodes_that_nobody_acknowledges_do_not_pile_up(story):
    for _ in range(1000):
        story.see(absent(CAVITATION), lasting=OFF)
        story.see(lasting=DAY)
        assert story.see(present(CAVITATION), lasting=ON) == ["closed", "raised"]
    assert story.alarm.active
    assert len({event.alarm.id for event in story.events}) == 1001
    assert not any(event.alarm.acknowledged for event in story.events)


@pytest.mark.parametrize("diligent", [False, True])
@pytest.mark.parametrize("quiet", [OFF, 1200])
def test_a_chattering_alarm_is_held_as_one_until_it_is_really_gone(story, diligent, quiet):
    for _ in range(100):
        if diligent:
            story.book.acknowledge(story.alarm.id, story.now, "Ola")
        story.see(absent(CAVITATION), lasting=quiet)
        story.see(present(CAVITATION), lasting=ON)
    assert [event.event for event in story.events] == ["raised", "cleared", "raised", "cleared", "raised"]
    assert story.alarm.chattering
    assert story.see(absent(CAVITATION), lasting=3600) == ["cleared"]


def test_a_restart_neither_clears_nor_raises_again(story):
    story.book.acknowledge(story.alarm.id, story.now, "Ola")
    before = story.alarm
    story.restart(after=DAY)
    assert story.see(lasting=DAY) == []
    assert story.see(present(CAVITATION), lasting=DAY) == []
    assert story.alarm == before
    story.restart()
    assert story.see(absent(CAVITATION), lasting=OFF - 1) == []
    assert story.see(lasting=1) == ["cleared"]


@pytest.mark.parametrize(
    ("change", "note"),
    [({"valve": "renamed"}, "no longer in the site file"), ({"cavitation": {"enabled": False}}, "off")],
)
def test_an_alarm_that_the_site_file_has_dropped_is_closed_with_a_note(story, change, note):
    story.see(present(OFFLINE), lasting=ON)
    story.book.remove_from_service(story.alarm_of(CAVITATION).id, story.now, "Ola", "being replaced")
    story.restart(**change)
    assert story.see() == ["cleared"]
    assert story.events[-1].alarm.state == "closed"
    assert note in story.events[-1].note
    assert story.alarm.key == OFFLINE


KEYS = st.sampled_from([CAVITATION, LOW_KV, CLOGGED])
SYMPTOMS = st.one_of(
    st.builds(present, KEYS, st.sampled_from(["warning", "critical"]), st.none() | KEYS),
    st.builds(absent, KEYS),
    st.builds(unknown, KEYS),
)
STEPS = st.tuples(
    st.lists(SYMPTOMS, max_size=3),
    st.sampled_from([0, 10, ON, OFF, 4000]),
    st.sampled_from([None, None, "acknowledge", "shelve", "restart"]),
)


@given(st.lists(STEPS, min_size=5, max_size=40))
def test_whatever_happens_the_journal_tells_the_state_and_no_fault_stays_hidden(steps):
    story = Story()
    for symptoms, lasting, action in steps:
        story.see(*symptoms, lasting=lasting)
        if action == "restart":
            story.restart()
        for alarm in story.book.open()[:1]:
            if action == "acknowledge":
                story.events += story.book.acknowledge(alarm.id, story.now, "Ola")
            elif action == "shelve":
                story.events += story.book.shelve(alarm.id, story.now, story.now.wall + 200, "Ola", "works")
        journal = {event.alarm.id: event.alarm.state for event in story.events}
        assert {id: state for id, state in journal.items() if state != "closed"} == {
            alarm.id: alarm.state for alarm in story.book.open()
        }
        assert len({alarm.key for alarm in story.book.open()}) == len(story.book.open())
    story.see(absent(CAVITATION), absent(CLOGGED), present(LOW_KV), lasting=DAY)
    story.see(lasting=DAY)
    assert [(alarm.key, alarm.silenced) for alarm in story.book.open() if alarm.active] == [(LOW_KV, False)]


def test_an_alarm_that_can_no_longer_be_judged_can_be_closed_and_returns_with_its_evidence(story):
    id = story.alarm.id
    story.see(absent(CAVITATION), lasting=OFF / 2)
    story.see(unknown(CAVITATION), lasting=DAY)
    with pytest.raises(AlarmRefusal, match="give a reason"):
        story.book.close(id, story.now, "Ola", " ")
    (event,) = story.book.close(id, story.now, "Ola", "sensor removed")
    assert (event.event, event.by, event.note, event.alarm.state) == ("cleared", "Ola", "sensor removed", "closed")
    assert (story.see(lasting=DAY), story.book.open()) == ([], [])
    assert story.see(present(CAVITATION), lasting=ON - 1) == []
    assert story.see(lasting=1) == ["raised"]
    assert story.alarm.id != id


@pytest.mark.parametrize(("symptom", "seconds"), [(present, 0), (absent, 0), (absent, OFF)])
def test_an_alarm_that_the_readings_still_speak_of_cannot_be_closed(story, symptom, seconds):
    story.see(symptom(CAVITATION), lasting=seconds)
    with pytest.raises(AlarmRefusal):
        story.book.close(story.alarm.id, story.now, "Ola", "a nuisance")


def test_closing_a_cause_frees_what_it_suppressed():
    story = Story()
    story.see(present(LOW_KV), lasting=ON)
    story.see(present(CLOGGED), present(LOW_KV, cause=CLOGGED), lasting=ON)
    story.see(unknown(CLOGGED))
    assert story.alarm_of(LOW_KV).state == "suppressed"
    story.book.close(story.alarm_of(CLOGGED).id, story.now, "Ola", "sensor removed")
    assert story.see(lasting=ON) == ["unsuppressed"]
