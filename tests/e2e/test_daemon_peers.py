"""The daemon against programs that others wrote, and behind serial servers."""

import json
import struct
import sys
from pathlib import Path

import pytest
from daemon_rig import (CLOSE, FEEDER, PANEL, await_event, coils_written, open_feeder, port_status,
                        server_port)
from rig import until

METER = """name: meter, driver: generic, address: 30, poll: 100ms, control: true, points: [
    {name: volts, table: holding, address: 0, scale: 0.1, unit: V},
    {name: offset, table: holding, address: 1, type: i16, writable: true},
    {name: limit, table: holding, address: 2, type: f32, writable: true},
    {name: mode, table: holding, address: 4, states: {0: idle, 2: running}},
    {name: flag, table: holding, address: 4, bit: 1},
    {name: model, table: holding, address: 10, type: string, length: 3},
    {name: last, table: holding, address: 999},
    {name: beyond, table: holding, address: 1000},
    {name: kwh, table: input, address: 72, type: f32, word_order: little},
    {name: total, table: input, address: 74, type: u64},
    {name: door, table: discrete, address: 3},
    {name: fan, table: coil, address: 9, writable: true}]"""


def registers(address, data):
    return dict(enumerate(struct.unpack(f">{len(data) // 2}H", data), address))


FID = "SEL-2533-R100-V0-Z001001-D20090504"
UNITS = {
    # Function 2 address = row x 8 + bit: ENABLED, then ALIN, AP and ALM of window A1.
    20: {"di": {7: 1, 2 * 8 + 5: 1, 8 * 8 + 5: 1, 14 * 8 + 5: 1},
         "hr": {**registers(0, FID.encode()), 157: 1, 159: 1,
                **registers(200, struct.pack(">6H", 2, 15, 10, 1, 3, 2026))}},
    30: {"hr": {**registers(0, struct.pack(">HhfH", 2301, -12, 1.5, 2)), **registers(10, b"PM5560"), 999: 9},
         "ir": {72: 0x2000, 73: 0x47F1, **registers(74, struct.pack(">Q", 2**40 + 1))}, "di": {3: 1}},
}
EXPECTED = {
    "panel.window.a1.state": "alarm", "panel.window.a1.horn": True, "panel.window.a2.input": False,
    "panel.fid": FID, "panel.selftest.clock_battery": "warn", "panel.selftest.card_c": "absent",
    "panel.clock": "2026-03-01T10:15:02", "meter.volts": 230.1, "meter.offset": -12, "meter.limit": 1.5,
    "meter.mode": "running", "meter.flag": True, "meter.model": "PM5560", "meter.last": 9,
    "meter.kwh": 123456.0, "meter.total": 2**40 + 1, "meter.door": True, "meter.fan": False,
}


@pytest.mark.parametrize("kind", ["serial", "tcp"])
def test_a_pymodbus_server_is_read_and_written(site, kind):
    if kind == "serial":
        site.run.mkdir()
        place = site.run / "peer"
        site.spawn("socat", f"pty,rawer,link={site.run}/line", f"pty,rawer,link={place}")
        until(place.exists, "the pair of pseudo-terminals")
        site.port("line", PANEL, METER, baud=19200)
    else:
        place = server_port(site, "line", PANEL, METER, keys="protocol: modbus-tcp")
    site.spawn(sys.executable, Path(__file__).with_name("modbus_peer.py"), kind, place, json.dumps(UNITS))
    site.start_daemon(simulated=False)
    for point, value in EXPECTED.items():
        site.wait(point, value)
    assert "address" in site.wait("meter.beyond", None, "invalid")["reason"]
    for point, value in ("meter.offset", -300), ("meter.limit", 2.25), ("meter.fan", True):
        assert site.operate(point, value)["outcome"] == "confirmed"
        assert site.point(point)["value"] == value


def test_a_breaker_is_operated_through_ser2net(site):
    site.port("line", FEEDER)
    site.start_simulator()
    number = server_port(site, "line", FEEDER)
    settings = site.write("ser2net.yaml", f"""\
        connection: &line
          accepter: tcp,127.0.0.1,{number}
          connector: serialdev(nouucplock),{site.run}/line,9600n81,local
        """)
    site.spawn("/usr/sbin/ser2net", "-n", "-c", settings, "-P", site.directory / "ser2net.pid")
    site.start_daemon(simulated=False)
    site.wait("feeder.position", "closed")
    assert site.operate("feeder.trip")["outcome"] == "confirmed"
    assert site.sim("feeder show")["trips"] == 1


@pytest.fixture(params=["rtu", "modbus-tcp"])
def served(site, request):
    server_port(site, "line", FEEDER, keys=f"protocol: {request.param}\ntimeout: 300ms")
    site.start_simulator()
    site.start_daemon(simulated=False)
    site.wait("feeder.position", "closed")
    return site


def test_a_serial_server_that_reboots_is_connected_to_again(served):
    served.sim("line line reboot")
    await_event(served, "port:line", value=False)
    open_feeder(served)
    assert port_status(served)["up"]


def test_a_command_that_a_mute_serial_server_holds_never_arrives(served):
    open_feeder(served)
    token = served.call("select", point="feeder.close")["token"]
    served.sim("line line mute on")
    assert served.call("operate", token=token, point="feeder.close")["outcome"] in ("refused", "unknown")
    served.wait("feeder.position", "open", "stale")
    served.sim("line line mute off")
    served.wait("feeder.position", "open")
    assert CLOSE not in coils_written(served)
    assert served.sim("feeder show")["level"] == 1


def test_a_write_that_needs_no_login_dies_with_the_mute_connection(site):
    server_port(site, "line", "name: meter, driver: generic, address: 30, poll: 1h, control: true, points: "
                "[{name: fan, table: coil, address: 0, writable: true}]")
    site.start_simulator()
    site.start_daemon(simulated=False)
    site.wait("meter.fan", False)
    token = site.call("select", point="meter.fan", value=True)["token"]
    site.sim("line line mute on")
    assert site.call("operate", token=token, point="meter.fan", value=True)["outcome"] == "unknown"
    site.sim("line line mute off")
    until(lambda: site.call("read", points=["meter.fan"])[0]["quality"] == "good")
    assert site.point("meter.fan")["value"] is False
    assert site.sim("meter show")["operations"] == 0
