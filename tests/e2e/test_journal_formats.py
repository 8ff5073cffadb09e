"""A journal of each released format opens whole."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from daemon_rig import FEEDER, RELAY, await_event

DUMPS = sorted((Path(__file__).parent / "journals").glob("format-*.sql"))


@pytest.mark.parametrize("dump", DUMPS, ids=lambda path: path.stem)
def test_events_states_and_known_records_carry_over(site, dump):
    """Each dump was made with one fault record in the relay, and ends with the feeder tripped."""
    site.write("cimd.yaml", "journal: {max_age: 36500d}\n")
    site.state.mkdir()
    with closing(sqlite3.connect(site.state / "journal.db")) as db:
        db.executescript(dump.read_text())
        stored = db.execute("SELECT id, kind, point FROM events ORDER BY id").fetchall()
    site.port("line", FEEDER)
    site.port("relays", RELAY + ", block_reads: true", baud=19200)
    site.start_simulator()
    site.sim("relay fault")
    site.sim("relay fault")
    site.start_daemon()

    await_event(site, "feeder.position", value="closed", previous="open")
    await_event(site, "relay.fault", elements=["2"])
    events = site.events()
    assert [(event["id"], event["kind"], event["point"]) for event in events[:len(stored)]] == stored
    assert [event["outcome"] for event in site.events("feeder.trip")] == ["requested", "confirmed"]
    assert [event["elements"] for event in site.events("relay.fault")] == [["1"], ["2"]]
