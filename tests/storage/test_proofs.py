"""Short forms. `python -m tests.benchmarks.durability` runs the long ones."""

from tests.support.backlog_proof import prove_backlog
from tests.support.crash_proof import prove_crashes


def test_kills_and_outages_lose_nothing_and_double_nothing(tmp_path):
    counts = prove_crashes(tmp_path, kills=3, longest_life=2, seed=3)
    assert counts["samples"] > 0
    assert counts["confirmed operator actions"] > 0


def test_a_backlog_drains_behind_the_alarms_in_bounded_memory(tmp_path):
    figures = prove_backlog(tmp_path, samples=1000)
    # Held all at once, these samples would take 22 MB.
    assert figures["resident MB at the peak"] - figures["resident MB before"] < 15
