"""Every family read end to end, and lines and ports that misbehave."""

import os
import signal
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from daemon_rig import (ATS, BREAKER, CIM, FEEDER, PANEL, RELAY, await_commit, await_event, meter,
                        port_status, set_step, start_meter, values)
from rig import Site, until


def assert_no_rule_broken(site):
    stats = site.sim("stats")
    assert stats["broken"] == 0, stats["lines"]


def test_a_mixed_site_is_read_and_followed_without_breaking_a_rule(site):
    site.port("line", FEEDER, CIM, ATS, "name: ats2, driver: tsc800, via: cim, address: 12", PANEL)
    site.port("relays", RELAY, "name: relay2, driver: melpro, address: 6", baud=19200)
    site.start()
    states = [point["point"] for point in site.call("describe", points=["*"]) if point["kind"] == "state"]
    by_design = {"feeder.trip_cause", "ats.src1.start", "ats2.src1.start"}

    def not_good():
        return {p["point"] for p in site.call("get") if p["quality"] != "good"}.intersection(states)
    until(lambda: not_good() <= by_design, lambda: sorted(not_good()))
    assert site.wait("feeder.trip_cause", None, "invalid")["reason"] == "the breaker is closed"
    frequency = site.point("ats.src1.frequency")
    assert (frequency["value"], frequency["unit"]) == (60.0, "Hz")
    assert site.call("read", points=["relay.measurement.1"])[0]["value"] == 5.25

    for command in "feeder trip relay", "ats2 utility fail", "panel alarm b2 on", "relay2 led 3 on":
        site.sim(command)
    site.wait("feeder.position", "open")
    site.wait("feeder.trip_cause", "relay")
    site.wait("ats2.src1.undervoltage", True)
    site.wait("panel.window.b2.state", "alarm")
    site.wait("relay2.led.3", True)
    assert [site.point(name)["value"] for name in ("ats.src1.undervoltage", "relay.led.3")] == [False, False]
    assert_no_rule_broken(site)
    assert not any(device["operations"] for device in site.sim("stats")["devices"].values())


def test_lone_devices_are_read_at_unit_254_at_14400_baud_and_with_parity(site):
    site.port("high", BREAKER.replace("address: 1", "address: 254"))
    site.port("odd_rate", CIM, ATS, baud=14400)
    site.port("even", PANEL, baud=19200, keys="parity: even\nstop_bits: 2")
    site.start()
    site.wait("feeder.address", 254)
    site.wait("ats.load_on", "src1")
    site.wait("panel.window.a1.state", "normal")
    assert port_status(site, "odd_rate")["settings"] == "14400 8N1"
    assert port_status(site, "even")["settings"] == "19200 8E2"
    assert not any(line["wrong_speed"] for line in site.sim("stats")["lines"].values())
    assert_no_rule_broken(site)


def test_silent_devices_turn_stale_and_log_in_again_unaided(site):
    site.port("line", FEEDER, keys="timeout: 200ms")
    site.port("transfer", CIM, ATS, keys="timeout: 300ms")
    site.start()
    site.wait("feeder.position", "closed")
    site.wait("ats.load_on", "src1")
    for device in "feeder", "cim":
        site.sim(f"{device} power off")
    assert "no reply" in site.wait("feeder.position", "closed", "stale")["reason"]
    site.wait("ats.load_on", "src1", "stale")
    site.wait("feeder.online", False)
    assert "no reply" in port_status(site)["devices"][0]["reason"]
    for device in "feeder", "cim":
        site.sim(f"{device} power on")
    site.wait("feeder.position", "closed")
    site.wait("ats.load_on", "src1")
    assert site.sim("feeder show")["level"] == 1
    assert site.sim("cim show")["logged_in"]
    await_event(site, "feeder.online", kind="link", value=True)
    assert values(site, "feeder.online") == [False, True]


def test_a_wrong_polling_password_is_named_as_the_reason(site):
    site.port("line", FEEDER)
    site.start_simulator()
    site.sim("feeder password 1 7")
    site.start_daemon()
    until(lambda: site.point("feeder.position").get("reason") == "password rejected")
    assert site.point("feeder.position")["quality"] == "unknown"


def test_the_controllers_that_a_cim_lists_are_discovered(site):
    site.port("line", CIM + ", discover: true")
    site.start()
    site.wait("cim_tsc11.load_on", "src1")
    site.wait("cim_tsc12.load_on", "src1")
    assert [device["name"] for device in port_status(site)["devices"]] == ["cim", "cim_tsc11", "cim_tsc12"]
    assert "control: true" in site.operate("cim_tsc11.key", "lamp_test")["reason"]


def test_the_echo_of_a_write_to_a_dead_unit_is_not_taken_for_its_reply(site):
    blind = meter().replace("writable: true", "writable: true, read_back: false")
    site.port("line", blind, baud=19200, keys="timeout: 200ms")
    site.start_simulator()
    site.sim("line line echo on")
    site.start_daemon()
    site.wait("meter.step", 30000)
    assert port_status(site)["echo"]
    assert site.operate("meter.step", 5)["outcome"] == "accepted"
    site.sim("line line lose-request on function 6")
    assert site.operate("meter.step", 6)["outcome"] == "unknown"
    assert site.sim("meter peek holding 0")["value"] == 5


def descriptors(site):
    """What the daemon holds besides its clients and the journal, which come and go."""
    targets = []
    for link in Path(f"/proc/{site.daemon.pid}/fd").iterdir():
        try:
            targets.append(os.readlink(link))
        except FileNotFoundError:
            pass
    return len([target for target in targets if not target.startswith(("socket:", str(site.state)))])


def test_an_adapter_may_be_absent_at_start_and_pulled_without_leaking_descriptors(site):
    site.port("line", meter(), baud=115200)
    site.port("other", meter("neighbour"), baud=115200)
    site.start_simulator()
    site.sim("line line unplug")
    site.start_daemon()
    site.wait("neighbour.step")
    assert "No such file" in site.wait("meter.step", None, "unknown")["reason"]
    assert not port_status(site)["up"] and "No such file" in port_status(site)["reason"]
    unplugged = descriptors(site)
    for value in 1, 2, 3:
        site.sim("line line plug")
        set_step(site, value)
        site.sim("line line unplug")
        site.wait("meter.step", value, "stale")
        until(lambda: descriptors(site) <= unplugged, "the port's descriptors to be closed")
    assert site.point("neighbour.step")["quality"] == "good"
    until(lambda: len(values(site, "port:line")) == 7)
    assert values(site, "port:line") == [False, True] * 3 + [False]


def test_a_second_program_on_a_port_says_who_has_it_and_takes_over_later(site):
    start_meter(site)
    second = Site(site.directory / "second")
    try:
        second.run.mkdir()
        (second.run / "line").symlink_to(site.run / "line")
        second.port("line", meter(), baud=9600)
        second.start_daemon()
        assert f"in use by cimd (pid {site.daemon.pid})" in port_status(second)["reason"]
        set_step(site, 7)
        assert site.sim("stats")["lines"]["line"]["wrong_speed"] == 0

        second.port("line", meter(), baud=115200)
        second.daemon.send_signal(signal.SIGHUP)
        site.stop_daemon()
        second.wait("meter.step", 7)
    finally:
        second.close()


@pytest.mark.parametrize("days", [1, -1])
def test_a_step_of_the_wall_clock_disturbs_no_poll_token_or_order_of_events(site, days):
    library, trigger = site.directory / "clock.so", site.directory / "stepped"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name("stepped_clock.c")],
                   check=True)
    site.port("line", meter(), baud=115200)
    site.start_simulator()
    site.start_daemon(env={**os.environ, "LD_PRELOAD": str(library), "STEP_FILE": str(trigger),
                           "STEP_SECONDS": str(days * 86400), "ASAN_OPTIONS": "verify_asan_link_order=0"})
    site.wait("meter.step")
    set_step(site, 1)
    token = site.call("select", point="meter.step", value=3)["token"]
    trigger.touch()
    set_step(site, 2)
    assert site.call("operate", token=token, point="meter.step", value=3)["outcome"] == "confirmed"
    await_commit(site)
    changes = [event for event in site.events() if event["kind"] != "control"]
    assert [event["value"] for event in changes] == [1, 2, 3]
    before, after = (datetime.fromisoformat(event["time"]) for event in changes[:2])
    assert round((after - before) / timedelta(days=1)) == days
