"""The daemon's memory and processor time, on one port and on a large site."""
import itertools
import random
import selectors
import sys
import time
from dataclasses import dataclass
from typing import Iterator

from masters import PORT, add_meters
from stage import LineUse, Options, Row, Stage, meter, percentile

PORTS, DEVICES, REGISTERS, SUBSCRIBERS, BAUD = 32, 31, 50, 20, 19200
CHANGES_PER_PORT = 30  # a second
CHANGED_TOGETHER = 10
MOST_COST_RATIO = 1.25


def small(options: Options) -> Iterator[Row]:
    with Stage(options) as stage:
        add_meters(stage, 19200)
        stage.start_simulator()
        with stage.daemon():
            stage.seconds_until_all(["*"], quality="good")
            time.sleep(options.seconds)
            resident, own = stage.megabytes(), stage.megabytes("Anonymous")
        yield Row("One port, ten devices: resident memory",
                  f"{resident:.1f} MB ({own:.1f} MB not from files)", "8 MB", resident <= 8)

        counter = stage.directory / "allocations"
        with stage.daemon({"LD_PRELOAD": str(stage.build / "bench/count_allocations.so"),
                           "ALLOCATION_COUNT": str(counter)}):
            audience = Audience(stage, 1)
            stage.seconds_until_all(["*"], quality="good")
            audience.listen(1)
            before = int.from_bytes(counter.read_bytes(), sys.byteorder)
            stage.sim("stats reset")
            for value in range(10):
                stage.sim(f"{PORT}-1 set holding 0 {value}")
                audience.listen(options.seconds / 10)
            count = int.from_bytes(counter.read_bytes(), sys.byteorder) - before
            polls = stage.sim("stats")["lines"][PORT]["answered"]
        yield Row("Allocations of the lines' thread while polling, with a subscriber",
                  f"{count} in {polls} polls ({before:,} before)", "0", min(before, polls) > 0 and not count)


class Audience:
    """Subscribers to every point. They count what arrives and parse nothing, to leave the processor free."""

    def __init__(self, stage: Stage, count: int) -> None:
        self.selector = stage.enter_context(selectors.DefaultSelector())
        self.heard = 0
        for _ in range(count):
            connection = stage.connect()
            connection.call("subscribe")
            next(line for line in connection.lines if b'"synced"' in line)
            self.selector.register(connection.socket, selectors.EVENT_READ, connection.socket)

    def listen(self, seconds: float) -> None:
        """Sleeps, and then takes all that has come."""
        time.sleep(max(0, seconds))
        for key, _ in self.selector.select(0):
            self.heard += key.data.recv(1 << 18).count(b"\n")


@dataclass(frozen=True)
class Cost:
    points: int
    worst_line: LineUse
    broken: int
    processor: float  # percent of one core
    memory: float
    peak_memory: float
    changes: float  # a second, at each subscriber
    get_times: list[float]


def change_values(stage: Stage, audience: Audience, devices: list[str], seconds: float) -> None:
    period = CHANGED_TOGETHER / (CHANGES_PER_PORT * len(devices) / DEVICES)
    start = time.monotonic()
    for number, device in zip(range(round(seconds / period)), itertools.cycle(devices)):
        value = round(time.monotonic() * 10) % 65536
        stage.sim(f"{device} set holding 0" + f" {value}" * CHANGED_TOGETHER)
        audience.listen(start + (number + 1) * period - time.monotonic())


def run_site(options: Options, port_count: int) -> Cost:
    ports = [f"line{number}" for number in range(port_count)]
    devices = [f"{port}-{unit}" for unit in range(1, DEVICES + 1) for port in ports]
    with Stage(options) as stage:
        stage.write("meter.yaml", meter("", 0, range(REGISTERS))["points"])
        for port in ports:
            stage.port(port, [{**meter(f"{port}-{unit}", unit, []), "points": "meter.yaml"}
                              for unit in range(1, DEVICES + 1)], baud=BAUD)
        stage.start()
        stage.seconds_until_all(["*.r0"], pause=0.5, quality="good")
        audience = Audience(stage, SUBSCRIBERS)
        # A change is read up to one cycle of the line later.
        change_values(stage, audience, devices, 2.5)

        stage.sim("stats reset")
        start, used, heard = time.monotonic(), stage.processor_seconds(), audience.heard
        change_values(stage, audience, devices[::-1], 3 * options.seconds)
        used, elapsed = stage.processor_seconds() - used, time.monotonic() - start
        uses = stage.line_use(ports)
        changes = (audience.heard - heard) / SUBSCRIBERS / elapsed

        get_times = []
        for device in random.Random(1).choices(devices, k=1000):
            milliseconds, (_,) = stage.client.time_call("get", points=[f"{device}.r{REGISTERS - 1}"])
            get_times.append(milliseconds)
            audience.listen(0.001)
        cost = Cost(stage.client.call("status")["points"], min(uses, key=lambda use: use.share),
                    sum(use.broken for use in uses), 100 * used / elapsed, stage.megabytes(),
                    stage.megabytes("VmHWM", "status"), changes, get_times)
    return cost


def site(options: Options) -> Iterator[Row]:
    tenth_ports = round(PORTS / 10)
    full, tenth = run_site(options, PORTS), run_site(options, tenth_ports)
    line = full.worst_line
    size = f"{PORTS} ports of {DEVICES} devices, {full.points:,} points, {SUBSCRIBERS} subscribers"
    yield Row(f"{size}: worst line",
              f"{line.share:.1f} %, {full.broken} broken ({line.details()})",
              "97 %, 0 broken", line.share >= 97 and not full.broken)
    yield Row(f"- processor, with {full.changes:.0f} changes a second to each subscriber",
              f"{full.processor:.1f} % of a core", "under 25 %", full.processor < 25)
    yield Row("- resident memory", f"{full.memory:.1f} MB (peak {full.peak_memory:.1f} MB)", "under 40 MB",
              full.peak_memory < 40)
    ratios = [ours / PORTS / (theirs / tenth_ports)
              for ours, theirs in ((full.processor, tenth.processor), (full.memory, tenth.memory))]
    yield Row(f"- per port, against {tenth_ports} ports ({tenth.processor:.1f} %, {tenth.memory:.1f} MB)",
              f"processor x {ratios[0]:.2f}, memory x {ratios[1]:.2f}", f"linear: x {MOST_COST_RATIO}",
              max(ratios) <= MOST_COST_RATIO)
    slow = percentile(full.get_times, 99)
    yield Row("- `get` of one point", f"median {percentile(full.get_times, 50):.2f} ms, 99th percentile "
              f"{slow:.2f} ms", "under 1 ms", slow < 1)
