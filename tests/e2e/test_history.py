"""The history in the real daemon, through the socket and cimctl. Long times are in unit/test_history.c."""

import json
import resource
import sqlite3
import subprocess
from contextlib import closing

import pytest
from daemon_rig import await_event, meter, set_step, stalled, start_feeder, start_meter, start_with_stalls
from rig import BUILD, PATIENCE, RpcError, until


def rows(site, point="meter.step", **params):
    return site.call("history", point=point, **params)["rows"]


def readings(site, point="meter.step"):
    return [(row["value"], row["quality"]) for row in rows(site, point)]


def good(site):
    return [value for value, quality in readings(site) if quality == "good"]


def cimctl(site, *words):
    return subprocess.run([BUILD / "cimctl", "--socket", site.socket, "history", *words], capture_output=True,
                          text=True, timeout=PATIENCE)


def restart(site):
    site.stop_daemon()
    site.start_daemon()
    site.wait("meter.step")


def test_changes_are_there_at_once_and_a_stop_leaves_a_gap(site):
    start_meter(site)
    for value in 1, 9, 1:
        set_step(site, value)
    assert readings(site) == [(30000, "good"), (1, "good"), (9, "good"), (1, "good")]
    restart(site)
    assert good(site) == [30000, 1, 9, 1, 1]
    assert readings(site)[-2] == (None, "unknown")

    paged, more = [], {}
    while (page := site.call("history", point="meter.step", limit=2, **more))["more"]:
        paged += page["rows"]
        more = {"after": page["next"]}
    assert paged + page["rows"] == rows(site)


def test_a_crash_keeps_what_was_written_and_leaves_a_gap(site):
    set_step(start_meter(site), 1)
    restart(site)
    site.kill_daemon()
    site.sim("meter set holding 0 2")
    site.start_daemon()
    site.wait("meter.step", 2)
    assert good(site)[:2] == [30000, 1] and readings(site)[-2:] == [(None, "unknown"), (2, "good")]


def test_a_point_that_a_reload_removes_ends_in_a_gap_and_can_still_be_asked_for(site):
    start_meter(site)
    site.port("line", meter("renamed"), baud=115200)
    site.call("reload")
    site.wait("renamed.step")
    assert good(site) == [30000] and readings(site)[-1] == (None, "unknown")


def test_it_can_be_turned_off_and_on(site):
    start_meter(site)
    site.write("cimd.yaml", "history: {enabled: false}")
    site.call("reload")
    set_step(site, 1)
    set_step(site, 2)
    with pytest.raises(RpcError, match="turned off"):
        rows(site)
    site.write("cimd.yaml", "history: {enabled: true}")
    site.call("reload")
    assert readings(site) == [(30000, "good"), (None, "unknown"), (2, "good")]


def test_cimctl_prints_a_table_json_and_csv(site):
    set_step(start_feeder(site, meter()), 7)
    table = cimctl(site, "feeder.position", "--since", "1h").stdout.splitlines()
    assert [line.split()[-2:] for line in table] == [["VALUE", "QUALITY"], ["closed", "good"]]
    lines = cimctl(site, "meter.step", "--json").stdout.splitlines()
    assert [json.loads(line) for line in lines] == rows(site)
    assert cimctl(site, "meter.step", "--csv").stdout.splitlines()[-1].split(",")[1:3] == ["7", "good"]
    heading, step = cimctl(site, "meter.step", "--csv", "--step", "10000d").stdout.splitlines()
    assert (heading, step.split(",")[1]) == ("time,min,mean,max", "7")
    for words, status, complaint in [(["meter.stop"], 1, "no point 'meter.stop'"),
                                     (["feeder.position", "--step", "1s"], 1, "not a number"),
                                     (["meter.step", "--step", "0"], 2, "--step cannot be"),
                                     (["meter.step", "--until", "soon"], 2, "--until cannot be"),
                                     (["meter.step", "--until", "1h"], 0, "nothing was recorded")]:
        result = cimctl(site, *words)
        assert (result.returncode, result.stdout) == (status, "") and complaint in result.stderr


def test_an_alarm_marks_the_time_that_its_device_is_kept_whole(site):
    site.write("cimd.yaml", "alarms: [{name: high, point: meter.step, above: 40000}]")
    set_step(start_meter(site), 50000)
    await_event(site, "meter.high", value="raised")
    site.stop_daemon()
    with closing(sqlite3.connect(site.state / "history.db")) as db:
        assert db.execute("SELECT device FROM alarms").fetchall() == [("meter",)]


def test_wrong_parameters_are_named(site):
    start_meter(site)
    for name, value in [("limit", 0), ("limit", 10001), ("step", 0), ("step", 1e30), ("since", "x"),
                        ("after", "x"), ("after", "1_-1"), ("point", "x" * 500)]:
        with pytest.raises(RpcError, match=name) as refusal:
            site.call("history", **{"point": "meter.step", name: value})
        assert refusal.value.code == -32602


def test_a_damaged_file_is_set_aside(site):
    start_meter(site).stop_daemon()
    (site.state / "history.db").write_bytes(b"damage" * 2000)
    site.start_daemon()
    site.wait("meter.step")
    set_step(site, 1)
    assert good(site) == [30000, 1]
    assert (site.state / "history.db.damaged").read_bytes() == b"damage" * 2000


def test_a_file_from_a_newer_version_is_left_untouched_and_polling_goes_on(site):
    site.state.mkdir()
    with closing(sqlite3.connect(site.state / "history.db")) as db:
        db.executescript("CREATE TABLE future (x); PRAGMA user_version = 2")
    before = (site.state / "history.db").read_bytes()
    set_step(start_meter(site), 1)
    with pytest.raises(RpcError, match="from a newer cimd"):
        rows(site)
    site.stop_daemon()
    assert (site.state / "history.db").read_bytes() == before


def test_readings_wait_in_memory_while_the_disk_hangs(site):
    site.port("line", meter(), baud=115200)
    site.start_simulator()
    start_with_stalls(site)
    site.wait("meter.step")
    with stalled(site, "fsync") as reached:
        set_step(site, 1)
        reached()
        set_step(site, 2)
    assert good(site) == [30000, 1, 2]


def test_a_full_disk_does_not_spoil_the_stop_or_the_file(site):
    set_step(start_meter(site), 1)
    restart(site)
    until(lambda: good(site) == [30000, 1, 1])
    resource.prlimit(site.daemon.pid, resource.RLIMIT_FSIZE, (4096, 4096))
    set_step(site, 2)
    restart(site)
    assert good(site) == [30000, 1, 2] and not list(site.state.glob("*damaged*"))
