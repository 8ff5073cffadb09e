"""cimctl's verbs for alarms, and alarms among the events, against the real daemon and simulator."""
import re

import pytest
from cli_rig import BREAKER, objects, start
from rig import until

PANEL = "name: panel, driver: sel2533, address: 20, labels: {b1: Smoke}"


def listed(site, *options):
    return {alarm["alarm"]: alarm for alarm in objects(site.cimctl("alarms", "--json", *options))}


def test_an_alarm_is_listed_until_it_has_cleared_and_been_acknowledged(site):
    start(site, BREAKER)
    assert site.cimctl("alarms").stdout == "No alarms\n"
    assert listed(site) == {}
    site.sim("feeder1 scada off")
    site.sim("feeder1 trip relay")
    until(lambda: list(listed(site)) == ["feeder1.relay_trip", "feeder1.scada_disabled"])
    assert list(listed(site, "*.SCADA_*")) == ["feeder1.scada_disabled"]
    assert re.search(r"(?m)^high +active +no +[\d-]+ [\d:]+ +feeder1.relay_trip +Tripped by the relay$",
                     site.cimctl("alarms").stdout)

    done = site.cimctl("acknowledge", "feeder1.relay_trp")
    assert done.returncode == 1 and "did you mean 'feeder1.relay_trip'?" in done.stderr
    for verb in "alarms", "acknowledge":
        done = site.cimctl(verb, "feeder1")
        assert done.returncode == 1 and "did you mean 'feeder1.*'?" in done.stderr
    assert site.cimctl("acknowledge", "*.relay_trip").stdout == "acknowledged feeder1.relay_trip\n"
    assert re.search(r"(?m)^high +active +by \S+ ", site.cimctl("alarms").stdout)
    assert objects(site.cimctl("acknowledge", "*.relay_trip", "--json")) == []

    site.sim("feeder1 close")
    site.sim("feeder1 scada on")
    until(lambda: [alarm["active"] for alarm in listed(site).values()] == [False])
    assert objects(site.cimctl("acknowledge", "*", "--json")) == [
        {"alarm": "feeder1.scada_disabled", "acknowledged": True}]
    assert listed(site) == {}


def test_a_shelved_alarm_is_counted_and_events_read_as_sentences(site):
    start(site, PANEL)
    site.wait("panel.window.b1.state", "normal")
    site.sim("panel alarm b1 on")
    until(lambda: listed(site))
    assert re.search(r"panel.window.b1 +Smoke\n", site.cimctl("top").stdout)
    done = site.cimctl("shelve", "panel.window.b1", "--for", "8h", "--reason", "welding in the hall")
    assert done.stdout.startswith("shelved panel.window.b1 until 2")
    assert site.cimctl("alarms").stdout == "No alarms\n1 shelved; see cimctl alarms --shelved\n"
    assert "No alarms, 1 shelved" in site.cimctl("top").stdout
    assert re.search(r"Smoke \(shelved until .*: welding in the hall\)",
                     site.cimctl("alarms", "--shelved").stdout)
    assert site.cimctl("unshelve", "panel.window.b1").stdout == "unshelved panel.window.b1\n"
    assert list(listed(site)) == ["panel.window.b1"]
    done = site.cimctl("shelve", "panel.window.z9", "--for", "8h", "--reason", "none")
    assert done.returncode == 1 and "alarm" in done.stderr

    until(lambda: "unshelved" in site.cimctl("events").stdout)
    text = site.cimctl("events").stdout
    assert "Smoke: changed from false to true" in text
    assert "Smoke: alarm raised, priority high\n" in text
    assert re.search(r"Smoke: alarm shelved by \S+: welding in the hall", text)


@pytest.mark.parametrize("arguments, complaint", [
    ("acknowledge", "usage: cimctl acknowledge"),
    ("shelve a.b --for 8h", "needs --for and --reason"),
    ("shelve a.b --for soon --reason x", "--for cannot be 'soon'"),
    ("shelve a.b --for 0s --reason x", "1s or more"),
    ("shelve a.b --for 8h --reason \x1b[2J", "printable"),
    ("shelve a.* --for 8h --reason x", "not a pattern"),
    ("unshelve a.*", "not a pattern"),
])
def test_wrong_usage_is_explained(site, arguments, complaint):
    done = site.cimctl(*arguments.split())
    assert (done.returncode, done.stdout) == (2, "")
    assert complaint in done.stderr


def test_a_family_lists_its_alarms(site):
    rows = objects(site.cimctl("points", "breaker-cim", "--json"))
    assert {"alarm": "trip_coil", "priority": "high", "condition": "trip_coil_ok is false for 1 s",
            "message": "Trip circuit failure: the breaker may not trip"} in rows
