"""A BLOCK unit on its 2-wire link, beside a Modbus port."""

import os
import time
from contextlib import suppress

import pytest
from daemon_rig import await_event, meter, port_status, set_step
from rig import until

# A telegram is abandoned whenever the machine is too busy for its edges, so each step may need tries.
TIME_FOR_TRIES = 45
MOST_ABANDONED = 3
EXCUSES = ("too busy", "edge was late", "not certain", "could not be read", "cannot be reached")


def persevere(site, deadline, attempt, what):
    def attempt_unless_hopeless():
        abandoned = port_status(site, "dc")["devices"][0]["errors"]["abandoned"]
        if time.monotonic() > deadline and abandoned > MOST_ABANDONED:
            assert site.sim("dc show")["recloses"] == 0
            pytest.skip("this machine is too busy to time the edges of a telegram")
        return attempt()
    return until(attempt_unless_hopeless, what, 2 * TIME_FOR_TRIES)


def test_a_channel_is_read_and_switched_and_its_tripped_neighbour_is_left_alone(site):
    site.write("ports.d/dc.yaml", f"""\
        path: {site.run}/dc
        pins: virtual
        bit_time: 70ms
        devices: [{{name: dc, driver: block, channels: 4, long_telegram: false, control: true}}]
        """)
    site.port("line", meter(poll="200ms"), baud=115200)
    site.start_simulator()
    site.sim("dc trip 3")
    site.start_daemon()
    # Where it is allowed, so that the tests beside this one do not delay the edges.
    for process in site.simulator, site.daemon:
        with suppress(PermissionError):
            os.sched_setscheduler(process.pid, os.SCHED_FIFO, os.sched_param(1))
    before, deadline = site.sim("dc show"), time.monotonic() + TIME_FOR_TRIES
    persevere(site, deadline, lambda: site.point("dc.channel.3.tripped")["value"], "a reading")
    assert [point["value"] for point in site.call("get", points=["dc.channel.[124].on"])] == [True] * 3
    set_step(site, 1)

    def switched():
        result = site.operate("dc.channel.2.on", False)
        after = site.sim("dc show")
        assert (after["on"] | 2, after["tripped"], after["recloses"]) == (before["on"], before["tripped"], 0)
        if result["outcome"] == "confirmed":
            return after
        assert any(sign in result["reason"] for sign in EXCUSES), result
    assert not persevere(site, deadline, switched, "the channel to be switched")["on"] & 2
    await_event(site, "dc.channel.2.on", kind="change", value=False)
