"""Whatever hangs beside the lines, they go on. Each thing hangs until the test has seen that they do."""

import fcntl
import os
import pwd
import signal
import subprocess

import pytest
from daemon_rig import (FEEDER, await_event, meter, port_status, server_port, set_step, stalled,
                        start_with_stalls)
from rig import PATIENCE, free_port, until


@pytest.fixture
def running(site):
    site.port("line", meter(), baud=115200)
    site.port("breakers", FEEDER)
    site.start_simulator()
    start_with_stalls(site)
    site.wait("meter.step")
    site.wait("feeder.position", "closed")
    return site


def test_a_trip_goes_ahead_under_the_users_number_while_the_user_directory_hangs(running):
    with stalled(running, "getpwuid_r") as reached:
        assert running.operate("nothing.trip")["outcome"] == "refused"
        reached()
        set_step(running, 1)
        assert running.operate("feeder.trip")["outcome"] == "confirmed"
    event = await_event(running, "feeder.trip", outcome="confirmed")
    assert (event["user"], event["uid"]) == (str(os.geteuid()), os.geteuid())
    until(lambda: running.operate("nothing.trip") and
          running.events("nothing.trip")[-1]["user"] == pwd.getpwuid(os.geteuid()).pw_name, "the user's name")


@pytest.mark.parametrize("call", ["getgrnam_r", "access"], ids=["user-directory", "file"])
def test_polls_and_trips_go_on_while_a_reload_hangs(running, call):
    running.write("keys.yaml", "parity: none\n")
    running.port("line", meter("renamed"), baud=115200, keys="include: keys.yaml")
    with running.connect() as first, running.connect() as second:
        with stalled(running, call) as reached:
            first.send("reload")
            reached()
            set_step(running, 1)
            assert running.operate("feeder.trip")["outcome"] == "confirmed"
            running.port("line", meter("latest"), baud=115200)
            second.send("reload")
        assert all("breakers" in client.receive()["result"]["kept"] for client in (first, second))
    running.wait("latest.step", 1)


@pytest.mark.parametrize("call", ["getgrnam_r", "getpwuid_r", "fsync"])
def test_the_daemon_stops_and_logs_out_while_something_hangs(running, call):
    with stalled(running, call) as reached, running.connect() as client:
        running.daemon.send_signal(signal.SIGHUP)
        client.send("select", point="nothing.trip")
        reached()
        running.stop_daemon()
    until(lambda: running.sim("feeder show")["level"] == 0, "the logout")


@pytest.mark.parametrize("call", ["flock", "getaddrinfo"], ids=["adapter", "name-server"])
def test_a_port_that_hangs_in_opening_holds_up_no_other(site, call):
    def write_slow_and_other(suffix):
        if call == "flock":
            site.port("slow", meter("slow" + suffix))
            server_port(site, "other", meter("other" + suffix), number=number)
        else:
            server_port(site, "slow", meter("slow" + suffix), number=number)
            site.port("other", meter("other" + suffix))

    number = free_port()
    site.port("line", meter(), baud=115200)
    write_slow_and_other("")
    site.start_simulator()
    start_with_stalls(site, simulated=False)
    site.wait("*.step")
    with stalled(site, call) as reached:
        write_slow_and_other("2")
        assert site.call("reload")["started"] == ["other", "slow"]
        reached()
        set_step(site, 1)
        assert site.operate("other2.step", 5)["outcome"] == "confirmed"
        until(lambda: "has taken more than" in port_status(site, "slow").get("reason", ""), "the reason")
        assert site.operate("slow2.step", 5)["outcome"] == "refused"
    site.wait("slow2.step", 30000)


def test_polls_and_trips_go_on_while_the_disk_hangs(running):
    with stalled(running, "fsync") as reached:
        set_step(running, 1)
        reached()
        set_step(running, 2)
        assert running.operate("feeder.trip")["outcome"] == "confirmed"
    await_event(running, "feeder.trip", outcome="confirmed")
    assert [event["value"] for event in running.events("meter.step")] == [1, 2]


def test_polls_and_trips_go_on_while_nothing_reads_the_log(site):
    site.port("line", meter(), FEEDER, baud=9600)
    site.start_simulator()
    site.daemon = site.spawn(*site.daemon_command(), stderr=subprocess.PIPE)
    fcntl.fcntl(site.daemon.stderr, fcntl.F_SETPIPE_SZ, 4096)
    assert any(b"is listening" in line for line in site.daemon.stderr)
    refusals = 2500
    with site.connect() as client:
        for _ in range(refusals):
            assert client.call("select", point="x" * 150)["outcome"] == "refused"
    set_step(site, 1)
    assert site.operate("feeder.trip")["outcome"] == "confirmed"

    shown = 0
    while b"lines of the log were dropped" not in (line := site.daemon.stderr.readline()):
        assert line.endswith(b"\n")
        shown += 1
    assert shown + int(line.split()[2]) > refusals > shown > 0


def test_the_daemon_stops_while_nothing_reads_the_log(site):
    site.port("line", meter())
    site.daemon = site.spawn(*site.daemon_command(), stderr=subprocess.PIPE)
    fcntl.fcntl(site.daemon.stderr, fcntl.F_SETPIPE_SZ, 4096)
    assert any(b"is listening" in line for line in site.daemon.stderr)
    for _ in range(100):
        site.call("select", point="x" * 150)
    site.daemon.terminate()
    assert site.daemon.wait(PATIENCE) == 0
