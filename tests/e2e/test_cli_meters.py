"""Finding out what a meter holds: raw --types and sunspec, against a pymodbus server."""
import json
import socket
import struct
import subprocess
import sys
from pathlib import Path

import pytest
from cli_rig import objects
from rig import BUILD, free_port, until


def words(data):
    return list(struct.unpack(f">{len(data) // 2}H", data))


def serve(site, registers):
    """Returns the options with which cimctl reaches unit 1, which holds these registers."""
    port = free_port()
    site.spawn(sys.executable, Path(__file__).with_name("modbus_peer.py"), "tcp", port,
               json.dumps({1: {"hr": registers}}))

    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    until(listens, "the pymodbus server")
    return "--server", f"127.0.0.1:{port}", "--port-set", "protocol=modbus-tcp", "--timeout", "5s"


def model(number, length, values):
    """`values` has the bytes at each offset, as in SunSpec's tables."""
    registers = [0] * length
    for offset, data in values.items():
        registers[offset:offset + len(data) // 2] = words(data)
    return [number, length, *registers]


def chain(base, *models, end=(0xFFFF, 0)):
    return dict(enumerate([*words(b"SunS"), *(word for one in models for word in one), *end], base))


def i16(*numbers):
    return struct.pack(f">{len(numbers)}h", *numbers)


def u32(number):
    return struct.pack(">I", number)


def f32(number):
    return struct.pack(">f", number)


COMMON = model(1, 65, {0: b"Acme", 16: b"SI-5", 48: b"A12345", 64: i16(1)})
INVERTER = model(103, 50, {0: i16(1234, 411, -1), 4: i16(-2), 8: i16(2301), 11: i16(-1), 12: i16(-250, 1),
                           14: i16(4998, -2), 16: i16(5, -32768), 22: u32(70000), 24: i16(1), 29: i16(9, 2),
                           32: i16(415, -32768), 35: i16(-1), 36: i16(4), 48: u32(6)})
METER = model(203, 105, {10: i16(400), 14: i16(500, -1), 19: i16(-7, 2), 34: i16(-9850, -2), 44: u32(123456),
                         52: i16(-1), 100: u32(8), 102: i16(3), 103: u32(4)})
FLOAT_INVERTER = model(113, 60, {20: f32(1500.5), 30: f32(2e6), 44: f32(float("nan")), 46: i16(7),
                                 58: u32(1)})
FLOAT_METER = model(213, 124, {24: f32(50.25), 56: f32(0.5), 66: f32(99.0), 120: f32(3.0), 122: u32(16)})
EXPECTED = {
    "common.manufacturer": "Acme", "common.model": "SI-5", "common.serial_number": "A12345",
    "common.address": 1,
    "inverter.current": 12.34, "inverter.current.a": 4.11, "inverter.current.b": None,
    "inverter.voltage.a": 230.1, "inverter.power": -2500, "inverter.frequency": 49.98,
    "inverter.apparent_power": None, "inverter.energy": 700000, "inverter.dc.power": 900,
    "inverter.temperature.heat_sink": 41.5, "inverter.temperature.transformer": None,
    "inverter.state": "producing", "inverter.vendor_events.4": 6,
    "meter.voltage.ab": 400, "meter.frequency": 50, "meter.power.c": -700, "meter.power_factor.c": -98.5,
    "meter.energy.imported": 12345.6, "meter.energy.exported": None, "meter.reactive_energy.q4.c": 8000,
    "meter.events": 4,
    "inverter2.power": 1500.5, "inverter2.energy": 2e6, "inverter2.temperature.other": None,
    "inverter2.state": "fault", "inverter2.vendor_events.4": 1,
    "meter2.frequency": 50.25, "meter2.power_factor.c": 0.5, "meter2.energy.imported": 99,
    "meter2.reactive_energy.q4.c": 3, "meter2.events": 16,
}


@pytest.mark.parametrize("base", [40000, 50000, 0])
def test_the_points_of_a_sunspec_device_read_its_values(site, base):
    line = serve(site, chain(base, COMMON, INVERTER, model(160, 8, {}), METER, FLOAT_INVERTER, FLOAT_METER))
    done = site.cimctl(*line, "sunspec", 1)
    assert done.returncode == 0 and "model 160" in done.stderr
    site.write("sunspec.yaml", done.stdout)
    read = site.cimctl(*line, "--driver", "generic", "--address", 1, "--name", "d", "--json",
                       "--set", f"points={site.config / 'sunspec.yaml'}", "read", "*")
    values = {point["point"][2:]: point["value"] for point in map(json.loads, read.stdout.splitlines())}
    assert {name: values[name] for name in EXPECTED} == EXPECTED, read.stderr
    site.port("line", "name: d, driver: generic, address: 1, points: sunspec.yaml")
    subprocess.run([BUILD / "cimd", "--check", "--config", site.config], check=True, capture_output=True)


def test_a_short_sunspec_model_gives_only_what_it_holds(site):
    done = site.cimctl(*serve(site, chain(40000, model(103, 13, {}), end=())), "sunspec", 1)
    assert done.returncode == 0
    assert "inverter.voltage.c" in done.stdout and "inverter.power" not in done.stdout


@pytest.mark.parametrize("registers, complaint", [
    ({0: 1}, "no SunSpec marker"),
    (chain(0, model(64001, 2, {})), "no model that cimd knows"),
    (chain(40000, COMMON, [103, 30000]), "past the last address"),
    (chain(0, *[[64001, 0]] * 201), "over 200 models")])
def test_a_device_that_is_not_sunspec_throughout_is_explained(site, registers, complaint):
    done = site.cimctl(*serve(site, registers), "sunspec", 1)
    assert done.returncode == 1 and complaint in done.stderr


def test_registers_are_shown_as_every_type_in_every_order(site):
    registers = [0x2000, 0x47F1, 0x8064, 5678, 1234, 9, 0x1234, 0xC100, *[0xFFFF] * 4]
    line = serve(site, dict(enumerate(registers)))
    rows = objects(site.cimctl(*line, "raw", 1, "read", "holding", 0, 12, "--types", "--json"))
    shown = {(row["address"], row["type"], row.get("encoding"), row["word_order"], row["byte_order"]):
             row["value"] for row in rows}
    expected = {
        (0, "f32", None, "little", "big"): 123456, (0, "u32", None, "big", "little"): 0x0020F147,
        (2, "i16", "sign_magnitude", "big", "big"): -100, (2, "i16", None, "big", "big"): -32668,
        (3, "u48", "mod10000", "little", "big"): 912345678, (6, "u16", "bcd", "big", "big"): 1234,
        (7, "f16", None, "big", "big"): -2.5, (7, "u16", "bcd", "big", "big"): None,
        (8, "u64", None, "big", "big"): 2**64 - 1, (8, "i48", None, "big", "big"): -1,
        (8, "f64", None, "big", "big"): None}
    assert {key: shown[key] for key in expected} == expected
    assert (11, "u32", None, "big", "big") not in shown

    table = site.cimctl(*line, "raw", 1, "read", "holding", 0, "--types").stdout
    assert ["0", "f32", "1.086583e-19", "123456"] in [row.split()[:4] for row in table.splitlines()], table
    assert site.cimctl(*line, "raw", 1, "read", "coil", 0, "--types").returncode == 2
