"""What `status` says of a site that is not as it should be."""

import signal

from daemon_rig import FEEDER, PANEL, meter, port_status, start_feeder, start_meter
from rig import until


def device_status(site):
    return port_status(site)["devices"][0]


def await_hint(site, words):
    return until(lambda: any(words in hint for hint in port_status(site)["hints"]), lambda: port_status(site))


def test_a_healthy_port_has_no_hint_and_a_proven_device(site):
    port = port_status(start_feeder(site))
    assert (port["hints"], port["foreign_requests"], port["surplus_replies"]) == ([], 0, 0)
    (device,) = port["devices"]
    assert device["identity"] == "proven" and not {"identify", "reason"} & device.keys()
    assert set(device["errors"]) == {"timeout", "bad_frame", "wrong_reply", "exception", "link", "abandoned"}


def test_a_second_master_is_counted_named_and_logged(site):
    start_meter(site, poll="200ms").sim("line line master every 300ms 1e 03 00 05 00 01")
    await_hint(site, "second master")
    port = port_status(site)
    assert port["foreign_requests"] and not any("bias" in hint for hint in port["hints"])
    until(lambda: "second master" in site.log(), site.log)


def test_a_device_whose_check_is_turned_off_says_so(site):
    site.port("line", FEEDER + ", identify: false")
    site.start().wait("feeder.position")
    assert (device_status(site)["identity"], device_status(site)["identify"]) == ("unchecked", False)


def test_what_answers_in_place_of_a_device_is_named(site):
    site.port("line", PANEL.replace("address: 20", "address: 1"))
    site.start_simulator()
    site.port("line", FEEDER)
    site.start_daemon()
    until(lambda: "2533" in device_status(site).get("reason", ""), lambda: device_status(site))
    assert device_status(site)["identity"] == "mismatch"
    assert site.operate("feeder.trip")["outcome"] == "refused"
    assert not [point for point in site.call("get") if point["quality"] == "good"]
    site.stop_daemon()
    assert site.sim("panel show")["writes"] == 0


def test_a_line_that_is_asked_for_too_much_says_so(site):
    site.port("line", meter(poll="5ms"))
    site.start()
    await_hint(site, "more is asked than the line can carry")


def test_the_first_answer_after_a_pause_of_the_daemon_has_no_old_value_as_good(site):
    site.port("line", meter() + ", max_age: 1s", baud=115200)
    site.start().wait("meter.step")
    with site.connect() as client:
        client.call("status")
        site.sim("meter power off")
        site.daemon.send_signal(signal.SIGSTOP)
        paused_at = site.sim("stats")["lines"]["line"]["elapsed"]
        client.send("get", points=["meter.step"])
        until(lambda: site.sim("stats")["lines"]["line"]["elapsed"] > paused_at + 1.1, "the value to be old")
        site.daemon.send_signal(signal.SIGCONT)
        assert client.receive()["result"][0]["quality"] == "stale"
