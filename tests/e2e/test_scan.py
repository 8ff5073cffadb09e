"""cimctl scan on simulated lines."""
import signal
import subprocess

import pytest
from cli_rig import BREAKER, METER, Running, objects
from rig import BUILD

# Generous, so that a busy machine does not turn a reply into silence.
PATIENT = ("--timeout", "400ms")


def play(site, *devices, baud=19200):
    site.port("line1", *devices, baud=baud)
    site.start_simulator()
    return "scan", "--port", site.run / "line1", "--baud", baud


def test_every_family_is_told_apart_and_the_file_runs(site):
    scan = play(site, BREAKER, METER, "name: relay, driver: melpro, address: 5",
                "name: cim, driver: kohler-cim, address: 10", "name: a, driver: tsc800, via: cim, address: 9",
                "name: b, driver: tsc800, via: cim, address: 200",
                "name: panel, driver: sel2533, address: 20")
    done = site.cimctl(*scan, *PATIENT, "--addresses", "1,5,9-10,20,30")
    assert done.returncode == 0 and "% done" in done.stderr
    assert "# Unit 30 answers, but is not identified" in done.stdout
    assert done.stdout.count("via: kohler-cim-10\n") == 2, done.stdout
    stats = site.sim("stats")
    assert stats["broken"] == 0, stats["lines"]
    assert not any(device["operations"] for device in stats["devices"].values())
    assert site.sim("feeder1 show")["logins"] == 0

    site.write("ports.d/line1.yaml", done.stdout)
    subprocess.run([BUILD / "cimd", "--check", "--config", site.config], check=True, capture_output=True)
    site.start_daemon()
    site.wait("tsc800-200.load_on", "src1")
    assert {device["address"]: device["driver"] for device in site.call("status")["ports"][0]["devices"]} == {
        1: "breaker-cim", 5: "melpro", 9: "tsc800", 10: "kohler-cim", 20: "sel2533", 30: "generic",
        200: "tsc800"}
    site.wait("unit-30.first_register", site.sim("meter peek holding 0")["value"])


def test_the_baud_rate_is_found_through_an_echo(site):
    scan = play(site, BREAKER)
    site.sim("line line1 echo on")
    found = objects(site.cimctl(*scan, *PATIENT, "--baud", "9600,19200", "--addresses", 1, "--json"))
    assert [(unit["address"], unit["driver"], unit["baud"]) for unit in found] == [(1, "breaker-cim", 19200)]


def test_finding_nothing_says_what_was_heard(site):
    scan = play(site, METER)

    def heard(address):
        done = site.cimctl(*scan, "--addresses", address)
        assert (done.returncode, done.stdout) == (1, "")
        assert "CIM 3.0 that wants a login" in done.stderr
        return [word for word in ("silence", "garbage", "echo") if word in done.stderr]

    assert heard(2) == ["silence"]
    site.sim("line line1 corrupt on")
    assert heard(30) == ["garbage"]
    site.sim("line line1 echo on")
    assert heard(2) == ["echo"]


def test_an_interrupted_scan_prints_what_it_has(site):
    scan = Running(site, *play(site, BREAKER), *PATIENT, "--addresses", "all")
    scan.expect("found unit 1")
    scan.process.send_signal(signal.SIGINT)
    assert "    driver: breaker-cim\n    address: 1\n" in scan.finish(1)


def test_a_port_that_the_daemon_holds_is_left_alone(site):
    scan = play(site, BREAKER)
    site.start_daemon()
    done = site.cimctl(*scan)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"in use by cimd (pid {site.daemon.pid})" in done.stderr


def test_one_lost_reply_does_not_hide_a_family(site):
    scan = play(site, "name: cim, driver: kohler-cim, address: 10")
    site.sim("line line1 lose-reply once")
    found = objects(site.cimctl(*scan, *PATIENT, "--addresses", 10, "--json"))
    assert [unit["driver"] for unit in found] == ["kohler-cim"]


def families(site, scan, addresses):
    found = objects(site.cimctl(*scan, *PATIENT, "--addresses", addresses, "--json"))
    return {unit["address"]: (unit["driver"], unit.get("via")) for unit in found}


@pytest.mark.parametrize("addresses", ["9-11", "10"])
def test_a_cim_that_answers_under_the_ids_of_its_switches_is_found_once(site, addresses):
    scan = play(site, "name: cim, driver: kohler-cim, address: 10",
                "name: a, driver: tsc800, via: cim, address: 9",
                "name: b, driver: tsc800, via: cim, address: 11")
    site.sim("cim answers-for-switches on")
    assert families(site, scan, addresses) == {
        9: ("tsc800", 10), 10: ("kohler-cim", None), 11: ("tsc800", 10)}


def test_a_switch_at_the_id_of_its_cim_is_pointed_out(site):
    scan = play(site, "name: cim, driver: kohler-cim, address: 1",
                "name: a, driver: tsc800, via: cim, address: 1")
    done = site.cimctl(*scan, *PATIENT, "--addresses", 1)
    assert "driver: kohler-cim\n" in done.stdout
    assert "# Unit 1 lists a tsc800 at its own address" in done.stdout


@pytest.mark.parametrize("data", ["pattern", "zeros", "ones", "addresses", "text", "random", "noise",
                                  "constant 1", "constant 30", "exception 1", "exception 2", "exception 4"])
def test_a_meter_is_of_no_family_whatever_it_answers(site, data):
    scan = play(site, METER)
    site.sim(f"meter data {data}")
    assert families(site, scan, 30) == {30: (None, None)}
    assert site.sim("meter show")["writes"] == 0


def test_a_gateway_that_answers_for_absent_units_adds_none(site):
    scan = play(site, BREAKER)
    site.sim("line line1 gateway 11")
    assert families(site, scan, "1-3") == {1: ("breaker-cim", None)}


@pytest.mark.parametrize("manner, driver", [("exception", None), ("reads", "kohler-cim")])
def test_a_cim_that_wants_a_login_is_sent_none(site, manner, driver):
    scan = play(site, "name: cim, driver: kohler-cim, address: 10, password: user")
    site.sim(f"cim logged-out {manner}")
    assert families(site, scan, 10) == {10: (driver, None)}
    assert "kohler-cim" in site.cimctl(*scan, *PATIENT, "--addresses", 10).stdout
    assert site.sim("cim show")["writes"] == 0
