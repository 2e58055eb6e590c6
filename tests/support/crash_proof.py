"""Kills a busy gateway again and again while its servers come and go, then looks for anything lost or doubled."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import count, cycle, islice, pairwise

import httpx

from gateway.readings import iso_time
from gateway.storage.journal import find_events
from gateway.storage.reader import StoreReader
from gateway.storage.store import StoreError
from tests.support.processes import wait_until
from tests.support.rig import BROKEN_SENSORS, CAVITATION, Rig

# In a quiet life no alarm's commit takes the samples along, so they wait as long as they ever do.
_LIVES = ("busy", "dies starting", "busy", "quiet", "busy")


class Witness:
    """What the gateway has vouched for, noted from outside it."""

    def __init__(self, rig, seed):
        self.rig, self.reader = rig, StoreReader(rig.site)
        self.dice, self._numbers = random.Random(seed), count()
        self.confirmed = []
        self.samples_seen = set()
        self.longest_lag = 0.0

    def keep_busy(self, gateway, killed):
        """Breaks and mends the plant and plays the operator, until the gateway is gone."""
        with suppress(httpx.TransportError):
            while not killed.wait(self.dice.uniform(0, 0.1)):
                if self.dice.random() < 0.4:
                    self.rig.set_fault(self.dice.choice([CAVITATION, *BROKEN_SENSORS]), self.dice.random() < 0.5)
                if alarms := gateway.get("/api/v1/alarms"):
                    self._act(gateway, self.dice.choice(alarms))

    def _act(self, gateway, alarm):
        note = f"action {next(self._numbers)}"

        def post(action, **body):
            return gateway.api.post(f"/api/v1/alarms/{alarm['id']}/{action}", json={"by": "Ola", **body})

        if not alarm["acknowledged"]:
            reply, event = post("ack", note=note), "acknowledged"
        else:
            reply, event = post("shelve", reason=note, duration="0.3s"), "shelved"
        assert reply.status_code < 500, reply.text
        if reply.status_code == 200:
            self.confirmed.append((alarm["id"], event, note))

    def note_samples(self):
        with suppress(StoreError):
            self.samples_seen.update(sample.time for sample in self.reader.samples(max(self.samples_seen, default=0)))

    def journal(self):
        with self.reader.connection() as db:
            return find_events(db, limit=10**9).items[::-1]


def _one_life(witness, dice, longest_life, kind):
    """Returns how many times a server was stopped or started meanwhile."""
    rig, killed = witness.rig, threading.Event()
    with rig.gateway() as gateway, ThreadPoolExecutor(2) as pool:
        if kind == "dies starting":
            time.sleep(dice.uniform(0, 1.5))
            gateway.process.kill()
            return 0
        gateway.get("/healthz")
        started, life = time.time(), dice.uniform(0.5, longest_life)
        server = dice.choice([rig.influx, rig.broker])
        # The broker keeps its subscribers' queues only if it is stopped politely.
        toggle = server.start if server.process is None else server.kill if server is rig.influx else server.stop
        delay = dice.uniform(0, life)
        work = [pool.submit(lambda: time.sleep(delay) or toggle())]
        if kind == "busy":
            work.append(pool.submit(witness.keep_busy, gateway, killed))
        time.sleep(life)
        witness.note_samples()
        assert gateway.process.poll() is None, gateway.log
        gateway.process.kill()
        died = time.time()
        killed.set()
        for each in work:
            each.result()
        span = witness.reader.span()
        witness.longest_lag = max(witness.longest_lag, died - max(started, span[1] if span else 0))
        assert "Traceback" not in gateway.log, gateway.log
    return 1


def prove_crashes(folder, *, kills, longest_life, seed):
    """Asserts that nothing is lost or doubled, and returns the counts."""
    dice = random.Random(seed)
    with Rig(folder, poll_every="0.2 s", store_every="0.2 s") as rig:
        witness = Witness(rig, seed)
        rig.set_fault(CAVITATION, True)
        toggles = sum(_one_life(witness, dice, longest_life, kind) for kind in islice(cycle(_LIVES), kills))
        for server in (rig.influx, rig.broker):
            if server.process is None:
                server.start()
        _drain(rig, witness)
        samples, journal = list(witness.reader.samples()), witness.journal()
        _check_store(witness, samples, journal)
        _check_influx(rig, samples, journal)
        repeats = _check_broker(rig, samples, journal)
    return {
        "kills": kills,
        "times a server went down or up": toggles,
        "samples": len(samples),
        "alarm events": len(journal),
        "confirmed operator actions": len(witness.confirmed),
        "messages repeated on MQTT": repeats,
        "most seconds of samples not yet on disk at a kill": round(witness.longest_lag, 1),
    }


def _drain(rig, witness):
    """Ends with a clean stop that left nothing to send, since every run stores more."""

    def leaves_nothing():
        with rig.gateway() as gateway:
            wait_until(
                lambda: all(o["backlog"] < 40 for o in gateway.get("/api/v1/status")["outputs"]), 120, "the backlog"
            )
            assert gateway.stop() == 0, gateway.log
        with witness.reader.connection() as db:
            query = "SELECT body ->> 'samples', body ->> 'events' FROM state WHERE key LIKE 'output:%'"
            last = db.execute("SELECT (SELECT max(seq) FROM samples), (SELECT max(seq) FROM journal)").fetchone()
            return set(db.execute(query)) == {last}

    wait_until(leaves_nothing, 180, "a stop with nothing left to send")


def _check_store(witness, samples, journal):
    assert not list(witness.reader.path.parent.glob("damaged*")), "a kill damaged the store"
    assert witness.samples_seen <= {sample.time for sample in samples}, "a stored sample is gone"
    journalled = {(line.alarm.id, line.event, line.note) for line in journal}
    assert set(witness.confirmed) <= journalled, "a confirmed action is gone"
    for key in {line.alarm.key for line in journal}:
        turns = [line for line in journal if line.alarm.key == key and line.event in ("raised", "cleared")]
        assert turns[0].event == "raised"
        for earlier, later in pairwise(turns):
            assert earlier.event != later.event, f"{key} was {later.event} twice running"
            assert later.event == "raised" or later.alarm.id == earlier.alarm.id, f"{key} changed its id"


def _check_influx(rig, samples, journal):
    for field, where, holds in (
        ("supply_pressure", "reading", lambda sample: "supply_pressure" in sample.readings.get("plc", ())),
        ("kv_design", "state WHERE subject = 'heating.valve'", lambda sample: sample.substations),
        ("uptime", "health", lambda sample: True),
    ):
        stored = [round(sample.time * 1000) for sample in samples if holds(sample)]
        assert rig.points(field, where) == stored, f"InfluxDB and the store differ in {where}"
    written = Counter(row["event_id"] for row in rig.influx.query("SELECT event_id FROM alarm"))
    assert written == Counter(line.id for line in journal), "InfluxDB and the journal differ"


def _check_broker(rig, samples, journal):
    """Repeats are allowed there. First arrivals must be in order, and nothing may have been sent that is not stored."""
    ids, times = [line.id for line in journal], [iso_time(sample.time) for sample in samples if sample.substations]
    with suppress(AssertionError):
        wait_until(lambda: len({e["id"] for e in rig.events_heard()}) >= len(ids), 30)
        wait_until(lambda: len(set(rig.sample_times_heard())) >= len(times), 30)
    events, heard = [event["id"] for event in rig.events_heard()], rig.sample_times_heard()
    assert list(dict.fromkeys(events)) == ids, "the broker and the journal differ"
    assert set(heard) == set(times), "the broker and the store differ in samples"
    standing = {id for id, alarm in {line.alarm.id: line.alarm for line in journal}.items() if alarm.active}
    retained = {topic.rpartition("/")[2] for topic in rig.broker.retained("kvwatch/+/alarms/+")}
    assert retained == standing, "the retained alarms are wrong"
    return len(events) - len(ids) + len(heard) - len(times)
