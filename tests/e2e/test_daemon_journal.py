"""The journal: each event once, across restarts, kills and failing disks."""

import json
import random
import resource
import sqlite3
import time
from contextlib import closing, suppress
from datetime import datetime, timezone
from itertools import count
from threading import Timer

import pytest
from daemon_rig import (FEEDER, PANEL, RELAY, TRIP, await_commit, await_event, coils_written, journal_status,
                        meter, run_daemon, set_step, start_feeder, start_meter, values)
from rig import until

DAY = 86400


def database(site):
    return closing(sqlite3.connect(site.state / "journal.db", isolation_level=None))


def start_with_history(site, times):
    """Starts on a journal of format 1 with an event at each time, of old.a and old.b in turn."""
    site.port("line", meter(), baud=115200)
    site.start().wait("meter.step")
    site.stop_daemon()
    with database(site) as db:
        db.execute("BEGIN")
        db.executemany("INSERT INTO events (time, kind, point, value, fields) VALUES (?, 'change', ?, ?, '')",
                       [(int(at * 1000), "old." + "ab"[n % 2], n) for n, at in enumerate(times)])
        db.execute("COMMIT")
    site.start_daemon()
    site.wait("meter.step")


def restart(site, *meanwhile):
    site.stop_daemon()
    for command in meanwhile:
        site.sim(command)
    site.start_daemon()


def limit_files(site, size=4096):
    """As a full disk does. The log stays below the limit."""
    resource.prlimit(site.daemon.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))


def await_journal(site, ok):
    return until(lambda: (status := journal_status(site))["ok"] == ok and status, f"a journal with ok {ok}")


def test_only_a_state_that_differs_after_a_restart_is_an_event(site):
    set_step(start_meter(site), 1)
    restart(site)
    site.wait("meter.step", 1)
    restart(site, "meter set holding 0 2")
    await_event(site, "meter.step", value=2)
    assert [(event["kind"], event["previous"], event["value"]) for event in site.events()] == [
        ("change", 30000, 1), ("change", 1, 2)]


def test_a_breakers_log_is_journalled_once_and_an_overflow_is_a_gap(site):
    start_feeder(site).sim("feeder trip relay")
    assert await_event(site, "feeder.log", kind="device", value="relay_trip")["device_time"]
    restart(site, "feeder close")
    await_event(site, "feeder.log", value="manual_close")
    site.kill_daemon()
    site.sim("feeder trip manual")
    site.start_daemon()
    await_event(site, "feeder.log", value="manual_trip")
    assert values(site, "feeder.log") == ["relay_trip", "manual_close", "manual_trip"]
    restart(site, *["feeder log 130"] * 11)
    await_event(site, "feeder.log", gap=True)
    assert values(site, "feeder.log")[3:] == ["gap"] + ["scada_trip"] * 10


def test_an_annunciators_ser_is_journalled_once(site):
    site.port("line", f"{PANEL}, ser_port: {site.run}/panel.ser, password: OTTER, ser_poll: 100ms")
    site.start().sim("panel ser text First")
    assert await_event(site, "panel.ser", value="First")["device_time"]
    restart(site, "panel ser add 3", "panel ser text Second")
    await_event(site, "panel.ser", value="Second")
    restart(site, "panel ser text Third")
    await_event(site, "panel.ser", value="Third")
    assert len(site.events("panel.ser")) == site.sim("panel show")["ser_rows"]


def test_a_relays_faults_are_journalled_once(site):
    site.port("line", RELAY + ", measurements: [{number: 1}], settings: [{number: 1}], "
              "fault_values: [{number: 1, name: current}]", baud=19200)
    site.start().sim("relay fault")
    first = await_event(site, "relay.fault", kind="device")
    assert first["elements"] and first["values"]["current"]
    restart(site, "relay fault")
    until(lambda: len(site.events("relay.fault")) > 1, "the second fault")
    assert [event["values"] == first["values"] for event in site.events("relay.fault")] == [True, False]


def test_events_are_paged_filtered_and_followed(site):
    start = int(time.time()) - DAY
    start_with_history(site, range(start, start + 2500))

    def page(**params):
        result = site.call("events", **params)
        return [event["value"] for event in result["events"]], result["more"]

    def at(second):
        return datetime.fromtimestamp(start + second, timezone.utc).isoformat()

    assert values(site, "old.*") == list(range(2500))
    assert page() == (list(range(100)), True)
    assert page(after=2497, limit=3) == ([2497, 2498, 2499], False)
    assert page(newest=True, limit=2) == ([2498, 2499], True)
    assert page(newest=True, before=3) == ([0, 1], False)
    assert page(since=at(10), until=at(13)) == ([10, 11, 12], False)
    assert page(points=["old.b"], since=at(10), limit=2) == ([11, 13], True)
    assert page(points=["old.a"], until=at(10), newest=True, limit=2) == ([6, 8], True)
    assert page(points=["nothing", "*.b"], after=2496) == ([2497, 2499], False)
    assert page(since=at(2500)) == ([], False)
    with site.connect() as follower:
        follower.send("events", points=["meter.step"], after=2500, wait=True)
        site.operate("nothing.else")
        set_step(site, 1)
        result = follower.receive()["result"]
    assert [(event["id"], event["value"]) for event in result["events"]] == [(result["last_id"], 1)]


def test_the_oldest_events_go_by_age_and_by_size(site):
    now = time.time()
    start_with_history(site, [now - 500 * DAY] * 1200 + [now - 3 * DAY] * 100 + [now] * 12000)

    def oldest():
        return site.call("events", limit=1)["events"][0]["value"]

    until(lambda: oldest() == 1200, "the default age limit")
    site.write("cimd.yaml", "journal: {max_age: 2d}")
    site.call("reload")
    until(lambda: oldest() == 1300, "the new age limit")
    site.write("cimd.yaml", "journal: {max_size: 1MB}")
    site.call("reload")
    until(lambda: sum(path.stat().st_size for path in site.state.iterdir()) <= 1_000_000, "the size limit")
    kept = values(site, "old.*")
    assert len(kept) > 2000 and kept == list(range(13300 - len(kept), 13300))


def test_on_a_full_disk_polling_and_trips_go_on_and_closes_are_refused(site):
    start_feeder(site, meter())
    site.wait("meter.step")
    set_step(site, 1)
    await_commit(site)
    limit_files(site)
    set_step(site, 2)
    status = await_journal(site, ok=False)
    assert "journal.db" in status["reason"] and status["backlog"]
    assert values(site, "meter.step") == [1]
    assert site.operate("feeder.trip")["outcome"] == "confirmed"
    assert "goes ahead unaudited" in site.log()
    refusal = site.operate("feeder.close")
    assert refusal["outcome"] == "refused" and "journal" in refusal["reason"]
    assert coils_written(site) == [TRIP]

    limit_files(site, resource.RLIM_INFINITY)
    assert await_journal(site, ok=True)["dropped"] == 0
    await_commit(site)
    assert values(site, "meter.step") == [1, 2]
    assert [event["outcome"] for event in site.events("feeder.trip")] == ["requested", "confirmed"]
    assert site.operate("feeder.close")["outcome"] == "confirmed"


def test_a_start_on_a_full_disk_repeats_no_log_entry(site):
    start_feeder(site).sim("feeder trip relay")
    await_event(site, "feeder.log")
    site.stop_daemon()
    site.sim("feeder close")
    site.start_daemon(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE,
                                                            (4096, resource.RLIM_INFINITY)))
    site.wait("feeder.position", "closed")
    await_journal(site, ok=False)
    limit_files(site, resource.RLIM_INFINITY)
    await_journal(site, ok=True)
    await_event(site, "feeder.log", value="manual_close")
    assert values(site, "feeder.log") == ["relay_trip", "manual_close"]


def test_the_backlog_is_bounded_and_what_was_dropped_is_recorded(site):
    # The events of that alarm would be counted too, if the trouble lasted long enough.
    site.write("cimd.yaml", "socket_group: no-such-group\nalarms: [{alarm: journal, enabled: false}]")
    site.state.write_text("in the way of the directory")
    texts = ", ".join(f"{{name: t{n}, table: holding, address: 0, type: string, length: 64, kind: state}}"
                      for n in range(500))
    site.port("line", f"name: meter, driver: generic, address: 50, poll: 1h, points: [{texts}]", baud=115200)
    site.start_simulator()
    # Bytes that are no text make the longest events.
    for address in range(0, 64, 16):
        site.sim(f"meter set holding {address}" + " 0x8181" * 16)
    site.start_daemon()
    site.wait("meter.t0")
    changes = 0
    while not (status := await_journal(site, ok=False))["dropped"]:
        changes += 1
        assert changes < 100
        site.sim(f"meter set holding 0 {0x4180 + changes}")
        site.call("read", points=["meter.t0"])
    site.state.unlink()
    await_journal(site, ok=True)
    assert await_event(site, "journal", value="dropped")["dropped"] == status["dropped"]
    assert journal_status(site)["last_id"] == 500 * changes - status["dropped"] + 1


@pytest.mark.parametrize("offset", [0, 20 * 4096], ids=["header", "middle"])
def test_a_damaged_journal_is_set_aside_and_ids_go_on_growing(site, offset):
    start_with_history(site, [time.time()] * 3000)
    site.stop_daemon()
    with (site.state / "journal.db").open("r+b") as file:
        file.seek(offset)
        file.write(b"damage" * 2000)
    damaged = (site.state / "journal.db").read_bytes()
    site.start_daemon()
    until(lambda: journal_status(site)["last_id"] > 3000, "a new journal")
    replaced = await_event(site, "journal", value="replaced")
    assert (site.state / replaced["reason"].split()[-1]).read_bytes() == damaged
    site.wait("meter.step")
    set_step(site, 1)
    assert await_event(site, "meter.step", value=1)["id"] > replaced["id"] > 3000


def set_aside_though_sound(site, stamp):
    """Leaves what a start leaves that takes the journal for damaged: the old file, and a new one."""
    site.stop_daemon()
    old = (site.state / "journal.db").rename(site.state / f"journal.db.damaged-{stamp}")
    site.start_daemon()
    site.wait("meter.step")
    return old


def test_a_sound_journal_survives_every_start(site):
    set_step(start_meter(site), 1)
    for value in 2, 3:
        restart(site, f"meter set holding 0 {value}")
        await_event(site, "meter.step", value=value)
    assert [(event["id"], event["value"]) for event in site.events()] == [(1, 1), (2, 2), (3, 3)]
    assert not list(site.state.glob("*damaged*")) and "could not be checked" not in site.log()


def test_sound_journals_that_were_set_aside_are_put_back_once(site):
    set_step(start_meter(site), 1)
    before = [await_event(site, "meter.step")]
    for value in 2, 3:
        set_aside_though_sound(site, f"2026-03-0{value}T10:00:00.000Z")
        set_step(site, value)
        before.append(await_event(site, "meter.step"))
    assert "--restore-journal" in site.log()
    refused = run_daemon(site, "--restore-journal")
    assert refused.returncode == 1 and "stop cimd first" in refused.stderr
    site.stop_daemon()

    result = run_daemon(site, "--restore-journal")
    assert (result.returncode, result.stdout.count("1 events restored")) == (0, 2), result.stderr
    kept = sorted(site.state.glob("journal.db.restored-*Z"))
    assert len(kept) == 2 and not list(site.state.glob("*damaged*"))
    assert run_daemon(site, "--restore-journal", *kept).stdout.count(" 0 events restored") == 2
    site.start_daemon()
    assert site.events("meter.step") == before
    assert values(site, "journal") == ["restored"] * 2


def test_a_damaged_journal_is_not_put_back(site):
    start_with_history(site, [time.time()] * 3000)
    old = set_aside_though_sound(site, "2026-03-01T10:00:00.000Z")
    site.stop_daemon()
    with old.open("r+b") as file:
        file.seek(20 * 4096)
        file.write(b"damage" * 2000)
    result = run_daemon(site, "--restore-journal")
    assert result.returncode == 1 and "SQLite finds it damaged" in result.stderr and old.exists()
    site.start_daemon()
    assert site.events("old.*") == []


def test_a_journal_that_another_program_has_locked_is_not_taken_for_damaged(site):
    set_step(start_meter(site), 1)
    site.stop_daemon()
    with database(site) as db:
        db.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE")
        site.start_daemon()
        assert "locked" in await_journal(site, ok=False)["reason"]
        set_step(site, 2)
    await_journal(site, ok=True)
    await_event(site, "meter.step", value=2)
    assert values(site, "meter.step") == [1, 2] and not list(site.state.glob("*damaged*"))


def test_a_journal_that_is_deleted_in_service_begins_again_with_higher_ids(site):
    set_step(start_meter(site), 1)
    before = await_event(site, "meter.step")["id"]
    (site.state / "journal.db").unlink()
    set_step(site, 2)
    await_commit(site)
    set_step(site, 3)
    assert await_event(site, "meter.step", value=3)["id"] > before


def test_a_journal_from_a_newer_version_is_named_and_left_untouched(site):
    site.port("line", FEEDER)
    site.state.mkdir()
    with database(site) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE future (x); PRAGMA user_version = 2")
    before = {path: path.read_bytes() for path in site.state.iterdir()}
    result = run_daemon(site)
    assert result.returncode == 1 and f"{site.state}/journal.db is from a newer cimd" in result.stderr
    assert {path: path.read_bytes() for path in site.state.iterdir()} == before
    assert not site.socket.exists()


def follow_until_killed(site, shown, steps, pages, delay):
    """Keeps the meter changing and adds each event that is shown. The kill is a delay after so many pages."""
    killer = Timer(delay, site.kill_daemon)
    with suppress(ConnectionError), site.connect() as client:
        for page in count():
            if page == pages:
                killer.start()
            site.sim(f"meter set holding 0 {next(steps)}")
            client.send("events", after=shown[-1]["id"], wait=True, limit=1000)
            if not (line := client.lines.readline()).endswith(b"\n"):
                break
            shown += json.loads(line)["result"]["events"]
    killer.join()


@pytest.mark.parametrize("seed", range(8))
def test_kills_lose_no_event_that_was_shown_and_repeat_none(site, seed):
    chance, shown, steps = random.Random(seed), [], count(1)
    set_step(start_meter(site, poll="1ms"), 0)
    shown.append(await_event(site, "meter.step"))
    for _ in range(25):
        follow_until_killed(site, shown, steps, chance.randrange(3), chance.uniform(0, 0.03))
        site.start_daemon()
    events = site.events()
    assert events[:len(shown)] == shown
    changes = [event for event in events if event["point"] == "meter.step"]
    seen = [event["value"] for event in changes]
    assert seen == sorted(set(seen))
    assert [event["previous"] for event in changes] == [30000] + seen[:-1]
    assert [path.name for path in site.state.glob("*damaged*")] == []
