"""The 2-wire link in the real daemon.

A telegram needs each edge on time to within milliseconds, which no busy machine promises. So these tests hold
whether telegrams succeed or are abandoned. Reading and switching are in tests/site, and in bench/.
"""

import os
import select
import tty

import pytest
from daemon_rig import meter, port_status, set_step
from rig import until


def write_block_port(site, keys=""):
    site.write("ports.d/dc.yaml", f"""\
        path: {site.run}/dc
        pins: virtual
        {keys}
        devices: [{{name: dc, driver: block, channels: 4, long_telegram: false, control: true}}]
        """)


def test_telegrams_reach_the_unit_and_switch_nothing_while_a_modbus_port_runs_beside_them(site):
    write_block_port(site)
    site.port("line", meter(poll="200ms"), baud=115200)
    site.start()

    def telegrams_begun():
        unit = site.sim("dc show")
        return unit["telegrams"] + unit["dropped"]

    until(lambda: telegrams_begun() >= 2, "two telegrams")
    assert port_status(site, "dc")["up"]
    set_step(site, 1)
    assert site.operate("dc.channel.5.on", False)["outcome"] == "refused"
    unit = site.sim("dc show")
    assert (unit["applies"], unit["on"]) == (0, 0b1111)


@pytest.mark.parametrize("keys, low, high", [("", b"0", b"1"), ("invert_output: true", b"1", b"0")])
def test_s1_is_low_before_the_first_telegram_and_after_a_stop(site, keys, low, high):
    write_block_port(site, keys)
    site.run.mkdir()
    ours, theirs = os.openpty()
    with open(ours, "rb", buffering=0) as s1, open(theirs, "rb", buffering=0) as pins:
        tty.setraw(pins)
        (site.run / "dc").symlink_to(os.ttyname(theirs))
        levels = bytearray()

        def listen():
            while select.select([s1], [], [], 0)[0]:
                levels.extend(s1.read(4096))
            return levels

        site.start_daemon()
        until(lambda: high in listen(), "a start bit")
        site.stop_daemon()
        until(lambda: listen().endswith(low), lambda: f"S1 to be low after {levels}")
        assert levels.startswith(low)
