"""A configuration, cimsim playing it, the programs that poll it, and what can be measured of them."""
import contextlib
import itertools
import json
import os
import socket
import statistics
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator

Json = dict[str, Any]
PATIENCE = 60
EDGE_OF_WINDOW = 0.25
# A virtual machine now and then stands still for longer than a target has room. That spoils one or two.
PARTS_OF_WINDOW = 5


@dataclass(frozen=True)
class Options:
    build: Path
    seconds: float
    peers: tuple[str, ...]  # the other masters to measure


@dataclass(frozen=True)
class Row:
    measure: str
    measured: str
    target: str = ""
    met: bool = True


@dataclass(frozen=True)
class LineUse:
    share: float  # percent of a perfect master's rate: the median of the window's parts
    whole_share: float  # the same over the whole window
    simulator_share: float  # percent of the time that the simulator's late last bytes took
    broken: int

    def __str__(self) -> str:
        return f"{self.share:.1f} %, {self.broken} broken"

    def details(self) -> str:
        return f"whole window {self.whole_share:.1f} %, simulator late {self.simulator_share:.1f} %"

    def reaches(self, share: float) -> bool:
        return self.share >= share and not self.broken


def seconds_until(condition: Callable[[], object], pause: float = 0.02) -> float:
    start = time.monotonic()
    while not condition():
        if time.monotonic() > start + PATIENCE:
            raise TimeoutError(f"gave up waiting for {condition.__qualname__}")
        time.sleep(pause)
    return time.monotonic() - start


def percentile(samples: list[float], percent: int) -> float:
    return sorted(samples)[min(len(samples) * percent // 100, len(samples) - 1)]


def meter(name: str, unit: int, addresses: Iterable[int], **point_keys: object) -> Json:
    """A generic device with the point `r<address>` for each holding register."""
    points = [{"name": f"r{address}", "table": "holding", "address": address, **point_keys}
              for address in addresses]
    return {"name": name, "driver": "generic", "address": unit, "points": points}


class Connection:
    """Lines of JSON on a Unix socket."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.connect(str(path))
        self.socket.settimeout(PATIENCE)
        self.lines = self.socket.makefile("rb")

    def close(self) -> None:
        self.lines.close()
        self.socket.close()

    def ask(self, line: str) -> Json:
        self.socket.sendall(line.encode() + b"\n")
        answer: Json = json.loads(self.lines.readline())
        if "error" in answer:
            raise RuntimeError(f"{line}: {answer['error']}")
        return answer

    def call(self, method: str, **params: object) -> Any:
        return self.ask(json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}))["result"]

    def time_call(self, method: str, **params: object) -> tuple[float, Any]:
        """The milliseconds until the result has been parsed, and the result."""
        start = time.perf_counter()
        result = self.call(method, **params)
        return (time.perf_counter() - start) * 1000, result


class Stage(contextlib.ExitStack):
    def __init__(self, options: Options) -> None:
        super().__init__()
        self.build, self.peers = options.build, options.peers
        # Not /tmp, which is often in memory: commits must reach a disk.
        self.directory = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="cimd-", dir="/var/tmp")))
        self.config, self.run, self.state = (self.directory / name for name in ("etc", "run", "state"))
        self.socket = self.directory / "cimd.sock"
        (self.config / "ports.d").mkdir(parents=True)

    def write(self, name: str, content: object) -> None:
        (self.config / name).write_text(json.dumps(content))
        (self.config / name).chmod(0o600)

    def port(self, name: str, devices: list[Json], **keys: object) -> None:
        self.write(f"ports.d/{name}.yaml", dict(keys, path=str(self.run / name), devices=devices))

    def log(self, name: str) -> str:
        return (self.directory / f"{name}.log").read_text()

    @contextlib.contextmanager
    def process(self, name: str, command: Iterable[object], ready: str = "",
                environment: dict[str, str] | None = None) -> Iterator[int]:
        with (self.directory / f"{name}.log").open("w") as log:
            child = subprocess.Popen([str(word) for word in command], stdin=subprocess.DEVNULL, stdout=log,
                                     stderr=log, env={**os.environ, **(environment or {})})
        try:
            seconds_until(lambda: ready in self.log(name) or child.poll() is not None, pause=0.005)
            if child.poll() is None:
                yield child.pid
            if child.poll() is not None:
                raise RuntimeError(f"{name} ended early:\n{self.log(name)}")
        finally:
            child.terminate()
            child.wait()

    def connect(self, path: Path | None = None) -> Connection:
        return self.enter_context(contextlib.closing(Connection(path or self.socket)))

    def start_simulator(self) -> None:
        command = [self.build / "cimsim", "--config", self.config, "--run", self.run]
        self.enter_context(self.process("cimsim", command, "ready"))
        self.sim = self.connect(self.run / "control").ask
        # Frames are stamped from the simulator's start; the quickest answer says best when that was.
        answers = [(self.sim("stats")["lines"].popitem()[1], time.monotonic()) for _ in range(20)]
        self.origin: float = min(now - line["elapsed"] for line, now in answers)

    @contextlib.contextmanager
    def daemon(self, environment: dict[str, str] | None = None) -> Iterator[None]:
        command = [self.build / "cimd", "--config", self.config, "--simulated", self.run, "--socket",
                   self.socket, "--state", self.state]
        with self.process("cimd", command, "is listening", environment) as self.pid:
            self.client = self.connect()
            yield

    def start(self) -> None:
        self.start_simulator()
        self.enter_context(self.daemon())

    def seconds_until_all(self, patterns: list[str], pause: float = 0.02, **fields: object) -> float:
        """Waits until the points that match, of which there must be some, all have these fields."""
        def reached() -> bool:
            points = self.client.call("get", points=patterns)
            return bool(points) and all(fields.items() <= point.items() for point in points)
        return seconds_until(reached, pause)

    def frames(self, port: str) -> list[tuple[float, bytes]]:
        """The requests since the last `stats reset`, each with its time.monotonic()."""
        return [(self.origin + frame["time"], bytes.fromhex(frame["hex"]))
                for frame in self.sim(f"frames {port}")["frames"]]

    def line_use(self, ports: Iterable[str]) -> list[LineUse]:
        """Since the last `stats reset`."""
        now, lines = time.monotonic(), self.sim("stats")["lines"]
        return [use_of(lines[port], [at for at, _ in self.frames(port) if at <= now]) for port in ports]

    def watch_line(self, port: str, seconds: float) -> LineUse:
        self.sim("stats reset")
        time.sleep(seconds)
        return self.line_use([port])[0]

    def megabytes(self, field: str = "Rss", file: str = "smaps_rollup") -> float:
        text = Path(f"/proc/{self.pid}/{file}").read_text()
        return int(text.split(f"\n{field}:")[1].split()[0]) * 1024 / 1e6

    def processor_seconds(self) -> float:
        """Of all the daemon's threads, in user space and in the kernel."""
        tasks = Path(f"/proc/{self.pid}/task").iterdir()
        return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def use_of(stats: Json, starts: list[float]) -> LineUse:
    median = whole = stats["perfect"] / stats["elapsed"]

    def share(first: int, last: int) -> float:
        """From one request's start to another's, because the window cuts a transaction at each end."""
        return float(stats["perfect"] / stats["requests"] * (last - first) / (starts[last] - starts[first]))

    if len(starts) > PARTS_OF_WINDOW and starts[-1] - starts[0] > stats["elapsed"] - EDGE_OF_WINDOW:
        edges = [part * (len(starts) - 1) // PARTS_OF_WINDOW for part in range(PARTS_OF_WINDOW + 1)]
        median = statistics.median(share(first, last) for first, last in itertools.pairwise(edges))
        whole = share(edges[0], edges[-1])
    return LineUse(100 * median, 100 * whole, 100 * stats["lateness"] / stats["elapsed"], stats["broken"])
