"""Operating devices: at most once, read back, audited, and only by those who may."""

import grp
import os
import time

import pytest
from daemon_rig import (ATS, BREAKER, CIM, CLOSE, FEEDER, LOCKOUT, PANEL, RECLOSE, RELAY, await_event,
                        begin_operation, call_as, coils_written, open_feeder, start_feeder, start_meter)
from rig import until

NOBODY = 65534
needs_root = pytest.mark.skipif(os.geteuid() != 0, reason="only root can be another user")


def assert_outcome(result, outcome, reason=""):
    assert result["outcome"] == outcome and reason in result["reason"], result


def test_a_close_whose_reply_is_lost_is_sent_once_and_confirmed_by_reading_back(site):
    open_feeder(start_feeder(site))
    site.sim("line line lose-reply once function 5")
    assert_outcome(site.operate("feeder.close"), "confirmed", "not acknowledged")
    assert coils_written(site) == [CLOSE]

    outcome = await_event(site, "feeder.close", outcome="confirmed")
    asked = site.events("feeder.close")[0]
    assert (asked["kind"], asked["outcome"], outcome["request"]) == ("control", "requested", asked["id"])
    assert (asked["uid"], asked["pid"]) == (os.geteuid(), os.getpid())
    assert asked["user"] and asked["process"]


def test_a_key_whose_reply_is_lost_is_pressed_once_and_unknown(site):
    site.port("line", CIM, ATS)
    site.start().wait("ats.load_on")
    site.sim("line line lose-reply once device ats operation")
    assert_outcome(site.operate("ats.key", "next"), "unknown")
    assert site.sim("ats show")["keys"] == 1
    assert_outcome(site.operate("ats.key", "next"), "accepted")
    assert site.sim("ats show")["keys"] == 2


def test_a_breaker_that_acknowledges_but_does_not_move_has_failed(site):
    start_feeder(site).sim("feeder stuck on")
    assert_outcome(site.operate("feeder.trip"), "failed", "did not move")
    assert site.sim("feeder show")["trips"] == 1


def test_each_obstacle_to_a_trip_is_named_and_journalled(site):
    start_feeder(site, BREAKER.replace("feeder", "watched").replace("address: 1", "address: 2"))
    assert_outcome(site.operate("watched.trip"), "refused", "control: true")
    assert_outcome(site.operate("feeder.tripp"), "refused", "did you mean trip")
    assert_outcome(site.operate("feeder.lockout", "maybe"), "refused", "lockout takes")
    site.sim("feeder scada off")
    assert_outcome(site.operate("feeder.trip"), "refused", "SCADA is disabled")
    assert coils_written(site) == []
    site.sim("feeder scada on")
    site.sim("feeder password 2 7")
    assert_outcome(site.operate("feeder.trip"), "failed", "level 2 password")
    assert [site.sim(f"{name} show")["trips"] for name in ("feeder", "watched")] == [0, 0]
    assert "control: true" in await_event(site, "watched.trip", outcome="refused")["reason"]
    assert "SCADA" in await_event(site, "feeder.trip", outcome="refused")["reason"]


@needs_root
def test_only_the_control_group_operates_and_only_the_socket_group_reads(site):
    operators, readers = [group for group in grp.getgrall() if 0 < group.gr_gid < NOBODY][:2]
    site.write("cimd.yaml", f"control_group: {operators.gr_name}\nsocket_group: {readers.gr_name}\n")
    start_feeder(site)
    stranger = {"user": NOBODY, "group": NOBODY}
    reader = {**stranger, "extra_groups": [readers.gr_gid]}
    operator = {**stranger, "extra_groups": [readers.gr_gid, operators.gr_gid]}
    assert call_as(site, "get", **stranger) is None
    assert call_as(site, "get", points=["feeder.position"], **reader)["result"][0]["value"] == "closed"
    assert call_as(site, "reload", **reader)["error"]["code"] == -32001
    assert_outcome(call_as(site, "select", point="feeder.trip", **reader)["result"], "refused", "this user")
    assert await_event(site, "feeder.trip", outcome="refused")["uid"] == NOBODY

    token = site.call("select", point="feeder.trip")["token"]
    for other, reason in (reader, "this user"), (operator, "not yours"):
        result = call_as(site, "operate", token=token, point="feeder.trip", **other)["result"]
        assert_outcome(result, "refused", reason)
    assert coils_written(site) == []
    site.call("cancel", token=token)

    token = call_as(site, "select", point="feeder.trip", **operator)["result"]["token"]
    result = call_as(site, "operate", token=token, point="feeder.trip", **operator)["result"]
    assert_outcome(result, "confirmed")

    site.write("cimd.yaml", "socket_group: no-such-group\n")
    site.call("reload")
    assert call_as(site, "get", **stranger)["result"]
    assert_outcome(call_as(site, "select", point="feeder.close", **operator)["result"], "refused", "user")


@pytest.mark.parametrize("lose, restore", [("feeder power off", "feeder power on"),
                                           ("line line unplug", "line line plug")])
def test_a_command_is_not_held_for_a_device_or_port_to_return(site, lose, restore):
    site.port("line", FEEDER, keys="timeout: 200ms")
    open_feeder(site.start())
    token = site.call("select", point="feeder.close")["token"]
    site.sim(lose)
    assert_outcome(site.call("operate", token=token, point="feeder.close"), "refused")
    site.wait("feeder.online", False)
    assert_outcome(site.operate("feeder.close"), "refused")
    site.sim(restore)
    site.wait("feeder.position", "open")
    assert site.call("read", points=["feeder.position"])[0]["value"] == "open"
    assert CLOSE not in coils_written(site)


def test_a_command_in_flight_when_the_daemon_is_killed_is_unknown_and_not_repeated(site):
    site.port("line", FEEDER, keys="timeout: 30s")
    open_feeder(site.start())
    site.sim("line line lose-request once function 5")
    with site.connect() as client:
        begin_operation(client, "feeder.close")
        until(lambda: coils_written(site), "the close to be sent")
        site.kill_daemon()
    site.start_daemon()
    site.wait("feeder.position", "open")
    asked, outcome = site.events("feeder.close")
    assert (asked["outcome"], outcome["outcome"], outcome["request"]) == ("requested", "unknown", asked["id"])
    assert coils_written(site) == [CLOSE]
    assert (site.sim("feeder show")["closes"], site.sim("feeder show")["level"]) == (0, 1)


def test_reclose_and_lockout_use_their_own_coils_and_leave_level_1(site):
    start_feeder(site)
    for point, value in ("reclose_on", False), ("reclose_on", True), ("lockout", True), ("lockout", False):
        assert_outcome(site.operate(f"feeder.{point}", value), "confirmed")
        shown = site.sim("feeder show")
        assert (shown[point], shown["level"], shown["position"]) == (value, 1, "closed")
    assert coils_written(site) == [RECLOSE, RECLOSE, LOCKOUT, LOCKOUT]


def test_of_two_racing_clients_one_wins_and_the_other_is_told(site):
    start_feeder(site)
    with site.connect() as first, site.connect() as second:
        first.send("select", point="feeder.trip")
        second.send("select", point="feeder.lockout", value=True)
        won, lost = sorted((client.receive()["result"] for client in (first, second)),
                           key=lambda result: "outcome" in result)
    assert_outcome(lost, "refused", f"(pid {os.getpid()}) for {won['point']}")
    assert_outcome(site.call("operate", token=won["token"], point=won["point"], value=won["value"]),
                   "confirmed")
    assert len(coils_written(site)) == 1


def test_a_token_is_for_one_use_of_one_value_in_its_time(site):
    start_meter(site, poll="1s")

    def select():
        return site.call("select", point="meter.step", value=1)

    def operate(selection, value=1, point="meter.step"):
        return site.call("operate", token=selection["token"], point=point, value=value)

    used = select()
    assert [point["value"] for point in used["present"]] == [30000]
    assert_outcome(operate(used), "confirmed")
    assert_outcome(operate(used), "refused", "token")
    misused = select()
    assert_outcome(operate(misused, 2), "refused", "another point or value")
    assert_outcome(operate(misused), "refused", "token")
    assert_outcome(operate(select(), "holding 0 1", "meter.raw"), "refused", "another point or value")
    cancelled = select()
    assert site.call("cancel", token=cancelled["token"]) is True
    assert_outcome(operate(cancelled), "refused", "token")
    late = select()
    time.sleep(late["expires_in"])
    assert_outcome(operate(late), "refused", "expired")
    assert site.sim("meter show")["operations"] == 1


def test_a_command_goes_on_when_its_client_leaves(site):
    start_feeder(site).sim("feeder delay 100ms")
    with site.connect() as client:
        begin_operation(client, "feeder.trip")
    await_event(site, "feeder.trip", outcome="confirmed")
    assert site.sim("feeder show")["trips"] == 1


def test_the_cim_the_annunciator_and_the_relay_take_their_commands(site):
    site.port("line", CIM + ", control: true", ATS)
    site.port("panel", PANEL + ", control: true", baud=19200)
    site.port("relays", RELAY + ", control: true", baud=19200)
    site.start()
    for command in "panel remote-bits on", "panel alarm a1 on", "relay led 2 on":
        site.sim(command)
    assert_outcome(site.operate("cim.site_name", "Pump house"), "confirmed")
    assert site.sim("cim show")["site_name"] == "Pump house"
    assert_outcome(site.operate("ats.start_offload_test"), "confirmed")
    site.wait("panel.window.a1.state", "alarm")
    assert_outcome(site.operate("panel.acknowledge"), "confirmed")
    site.wait("panel.window.a1.state", "acknowledged")
    assert_outcome(site.operate("relay.reset_leds"), "confirmed")
    assert site.point("relay.led.2")["value"] is False
    assert site.sim("stats")["broken"] == 0
