"""The line of ten meters, and the four masters that poll it."""
import contextlib
import json
import re
import socket
import sys
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from stage import Stage, meter

PORT = "line"
UNITS = 10
REGISTERS = 10
# Two blocks of one size, so that a late reply can pass for another.
BLOCKS = (0, 100)
TIMEOUT_MS = 500
PEERS = ("mbpoll", "pymodbus", "libmodbus")


@dataclass(frozen=True)
class Tally:
    readings: int  # requests whose reply the master took
    wrong: int  # values that it showed as good, and that the device does not hold


def add_meters(stage: Stage, baud: int, port: str = PORT) -> None:
    addresses = [first + offset for first in BLOCKS for offset in range(REGISTERS)]
    devices = [meter(f"{port}-{unit}", unit, addresses) for unit in range(1, UNITS + 1)]
    stage.port(port, devices, baud=baud, timeout=f"{TIMEOUT_MS}ms")


def is_wrong(unit: int, address: int, value: int) -> bool:
    return value != 1000 * unit + address


class Witness:
    """Subscribes to every register, so that a value is seen however briefly it stands in the table."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.wrong = 0
        self.connection = stage.connect()
        self.connection.call("subscribe", points=["*.r*"])
        self.connection.socket.settimeout(None)
        self.thread = threading.Thread(target=self.listen)
        self.thread.start()

    def listen(self) -> None:
        for line in self.connection.lines:
            point = json.loads(line).get("params") if line.endswith(b"\n") else None
            if point and point["quality"] == "good":
                unit, address = point["point"].rpartition("-")[2].split(".r")
                self.wrong += is_wrong(int(unit), int(address), point["value"])

    def close(self) -> None:
        self.connection.socket.shutdown(socket.SHUT_RDWR)
        self.thread.join()

    def tally(self) -> Tally:
        if not self.thread.is_alive():
            raise RuntimeError("the subscription ended early")
        ports = self.stage.client.call("status")["ports"]
        return Tally(sum(device["replies"] for port in ports for device in port["devices"]), self.wrong)


def tally_loop(output: str) -> Tally:
    readings = [[int(word) for word in line.split()] for line in re.findall(r"^[\d ]+\n", output, re.M)]
    return Tally(len(readings), sum(is_wrong(unit, first + offset, value) for unit, first, *values in readings
                                    for offset, value in enumerate(values)))


def tally_mbpoll(output: str) -> Tally:
    values = [(int(poll.partition(".")[0]), int(address), int(value))
              for poll in output.split("-- Polling slave ")[1:]
              for address, value in re.findall(r"^\[(\d+)\]:\s+(\d+).*\n", poll, re.M)]
    return Tally(len(values) // REGISTERS, sum(is_wrong(*value) for value in values))


def peer_command(stage: Stage, name: str, baud: int) -> list[object]:
    if name == "mbpoll":
        # It reads one block of each unit, and cannot pause for less.
        return ["stdbuf", "-oL", "mbpoll", "-m", "rtu", "-b", baud, "-P", "none", "-a", f"1:{UNITS}", "-0",
                "-r", BLOCKS[0], "-c", REGISTERS, "-l", 10, "-o", TIMEOUT_MS / 1000, stage.run / PORT]
    program: list[object] = [stage.build / "bench/libmodbus_loop"]
    if name == "pymodbus":
        program = [sys.executable, Path(__file__).with_name("pymodbus_loop.py")]
    return [*program, stage.run / PORT, baud, TIMEOUT_MS, UNITS, REGISTERS, *BLOCKS]


@contextlib.contextmanager
def polling(stage: Stage, name: str, baud: int) -> Iterator[Callable[[], Tally]]:
    """Runs a master, and gives the way to ask what it has read since it began."""
    if name == "cimd":
        with stage.daemon(), contextlib.closing(Witness(stage)) as witness:
            yield witness.tally
    else:
        with stage.process(name, peer_command(stage, name, baud)):
            yield lambda: (tally_mbpoll if name == "mbpoll" else tally_loop)(stage.log(name))
