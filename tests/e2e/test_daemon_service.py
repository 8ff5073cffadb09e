"""Starting, checking, reloading and stopping the daemon."""

import os
import signal
import socket

import pytest
from daemon_rig import (BREAKER, FEEDER, QUIT, await_notified, begin_operation, coils_written, is_synced,
                        meter, notifications, port_status, run_daemon, set_step, start_feeder, start_meter)
from rig import PATIENCE, RpcError, until


def test_a_reload_changes_only_the_ports_whose_files_changed(site):
    site.port("changed", meter("before"))
    site.port("gone", meter("leaver"))
    site.port("new", meter("joiner"))
    site.port("line", FEEDER)
    site.start_simulator()
    joining = (site.config / "ports.d/new.yaml").rename(site.config / "new.yaml")
    site.start_daemon()
    site.wait("*.online", True)
    site.wait("feeder.position")
    logins, requests = site.sim("feeder show")["logins"], port_status(site)["requests"]
    with site.connect() as subscriber:
        subscriber.call("subscribe", points=["feeder.position"])
        joining.rename(site.config / "ports.d/new.yaml")
        (site.config / "ports.d/gone.yaml").unlink()
        site.port("changed", meter("after"))
        site.port("line", FEEDER, keys="# only a comment is new")
        assert site.call("reload") == {"kept": ["line"], "started": ["changed", "new"],
                                       "stopped": ["changed", "gone"], "warnings": []}
        site.wait("*.step", 30000)
        assert [point["point"] for point in site.call("get", points=["*.step"])] == ["after.step",
                                                                                     "joiner.step"]
        site.sim("feeder trip relay")
        messages = await_notified(subscriber, "feeder.position", "open")
    assert {message["params"]["quality"] for message in messages if "params" in message} == {"good"}
    assert site.sim("feeder show")["logins"] == logins and port_status(site)["requests"] > requests


def test_a_broken_file_changes_nothing_and_sighup_applies_a_mended_one(site):
    start_meter(site)
    site.port("line", meter("renamed"), baud=96000)
    with pytest.raises(RpcError, match=r"line\.yaml:2:\d+: baud cannot be 96000"):
        site.call("reload")
    site.daemon.send_signal(signal.SIGHUP)
    until(lambda: site.log().count("nothing was changed") == 2, site.log)
    set_step(site, 1)
    site.port("line", meter("renamed"), baud=115200)
    site.daemon.send_signal(signal.SIGHUP)
    site.wait("renamed.step", 1)
    assert site.call("get", points=["meter.*"]) == []


def test_a_control_in_flight_finishes_when_its_port_is_reloaded(site):
    start_feeder(site).sim("line line late 300ms once function 5")
    with site.connect() as client:
        begin_operation(client, "feeder.trip")
        until(lambda: coils_written(site), "the trip to be sent")
        site.port("line", BREAKER)
        assert site.call("reload")["stopped"] == ["line"]
        assert client.receive()["result"]["outcome"] == "confirmed"
    site.wait("feeder.position", "open")
    assert "control: true" in site.operate("feeder.close")["reason"]
    assert site.sim("feeder show")["trips"] == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_stopping_logs_out_of_breakers_and_never_shows_an_empty_site(site, number):
    with start_feeder(site).connect() as subscriber:
        subscriber.call("subscribe", points=["feeder.position"])
        notifications(subscriber, is_synced)
        site.daemon.send_signal(number)
        assert subscriber.receive() is None
    assert site.daemon.wait(PATIENCE) == 0
    until(lambda: site.sim("feeder show")["level"] == 0, "the logout")
    assert coils_written(site) == [QUIT]
    assert not site.socket.exists()


def test_a_control_in_flight_at_sigterm_is_answered_and_journalled(site):
    start_feeder(site).sim("line line late 300ms once function 5")
    with site.connect() as client:
        begin_operation(client, "feeder.trip")
        until(lambda: coils_written(site), "the trip to be sent")
        site.stop_daemon()
        result = client.receive()["result"]
    assert result["outcome"] in ("confirmed", "unknown")
    site.start_daemon()
    assert [event.get("reason") for event in site.events("feeder.trip")] == [None, result["reason"]]


def test_a_leftover_socket_is_taken_over_but_no_other_file(site):
    start_meter(site)
    second = run_daemon(site)
    assert second.returncode == 1 and "another cimd is running" in second.stderr
    set_step(site, 1)
    site.kill_daemon()
    assert site.socket.exists()
    site.start_daemon()
    site.wait("meter.step", 1)
    site.stop_daemon()
    site.socket.write_text("precious")
    assert "not a socket" in run_daemon(site).stderr
    assert site.socket.read_text() == "precious"


def test_the_service_manager_hears_of_readiness_life_reloads_and_the_stop(site):
    site.port("line", meter())
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(site.directory / "notify"))
        manager.settimeout(PATIENCE)

        def news():
            return until(lambda: (message := manager.recv(100)) != b"WATCHDOG=1" and message)

        site.start_daemon(env={**os.environ, "NOTIFY_SOCKET": manager.getsockname(),
                               "WATCHDOG_USEC": "1500000"})
        assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        site.daemon.send_signal(signal.SIGHUP)
        assert [news(), news()] == [b"RELOADING=1", b"READY=1"]
        site.daemon.terminate()
        assert news() == b"STOPPING=1"
        assert site.daemon.wait(PATIENCE) == 0


def test_check_shows_the_wire_and_warns_of_what_will_disappoint(site):
    site.port("line", FEEDER, meter(poll="5ms").replace("address: 0", "address: 40001"), baud=19200)
    (site.config / "ports.d/line.yaml").chmod(0o644)
    result = run_daemon(site, "--check")
    assert result.returncode == 0
    for shown in "expected cycle time", "holding 40001 (0x9C41) x1", "valid, with warnings":
        assert shown in result.stdout
    for warning in "cannot carry poll: 5ms", "not offer 19200 baud", "world-readable", "register number":
        assert warning in result.stderr
    assert not site.state.exists() and not site.socket.exists()


@pytest.mark.parametrize("arguments", [["--check"], []], ids=["check", "start"])
def test_all_mistakes_are_reported_with_their_places_and_nothing_starts(site, arguments):
    site.port("a", meter("one"), meter("two"), "name: c, driver: sel2553, address: 3", keys="parrity: odd")
    site.write("ports.d/b.yml", f"path: {site.run}/a\nbaud: 9600\nbaud: 9600\n")
    result = run_daemon(site, *arguments)
    assert result.returncode == 1
    for place, remedy in [("a.yaml:3:1:", "did you mean 'parity'"), ("a.yaml:6:", "already that of one"),
                          ("a.yaml:7:", "did you mean 'sel2533'"), ("b.yml:3:1:", "given twice"),
                          ("b.yml:1:", "already the port of")]:
        assert any(place in line and remedy in line for line in result.stderr.splitlines()), result.stderr
    assert not site.socket.exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_loads_like_a_clean_one(site, encoding):
    site.port("line", meter(address=12), keys="parity: none")
    clean = run_daemon(site, "--check")
    path = site.config / "ports.d/line.yaml"
    text = path.read_text().replace("\n", "\r\n").replace("none", "None").replace(": 12", ": 012")
    path.rename(path.with_suffix(".yml")).write_bytes(text.encode(encoding))
    assert "generic at 12" in clean.stdout and run_daemon(site, "--check").stdout == clean.stdout


def test_wrong_usage_exits_with_2(site):
    assert [run_daemon(site, *words).returncode for words in (["--nonsense"], ["start"], ["--state", ""],
                                                              ["--help"], ["--version"])] == [2, 2, 2, 0, 0]
