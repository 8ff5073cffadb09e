"""The real programs on pseudo-terminals: a configuration, cimsim playing it, and cimd polling that."""

import json
import os
import socket
import subprocess
import textwrap
import time
from contextlib import ExitStack, suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CIMD_BUILD", ROOT / "build")).resolve()
# Only a test that fails waits this long.
PATIENCE = 90
# A busy machine must not turn a reply into silence. What short timeouts do is tested in simulated time.
LINE_TIMEOUT = "3s"
# A shell starts its background jobs with SIGINT ignored, and the programs under test would inherit that.
DEFAULT_SIGNALS = ("/usr/bin/env", "--default-signal=INT")

_port_claims = []


def until(condition, what="the condition", patience=PATIENCE):
    """Returns the condition's first true result."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what() if callable(what) else what}"
        time.sleep(0.03)
    return result


def free_port():
    """One that the kernel never hands out by itself. An abstract socket tells other tests it is taken."""
    lowest_ephemeral = int(Path("/proc/sys/net/ipv4/ip_local_port_range").read_text().split()[0])
    for number in range(lowest_ephemeral - 1, 1024, -1):
        with ExitStack() as stack, socket.socket() as probe, suppress(OSError):
            stack.enter_context(socket.socket(socket.AF_UNIX)).bind(f"\0cimd-test-port-{number}")
            probe.bind(("127.0.0.1", number))
            _port_claims.append(stack.pop_all())
            return number
    raise AssertionError("no port is free")


def port_keys(devices, keys=""):
    """A port file without its place. Each device is the inside of a YAML flow mapping."""
    listed = "".join(f"  - {{{device}}}\n" for device in devices)
    timeout = "" if "timeout:" in keys else f"timeout: {LINE_TIMEOUT}\n"
    return f"{keys}\ndevices:\n{listed}{timeout}"


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]


class Connection:
    """Lines of JSON on a Unix socket."""

    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(2 * PATIENCE)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.lines = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.lines.close()
        self.socket.close()

    def send_line(self, line):
        self.socket.sendall(line.encode() + b"\n")

    def send(self, method, **params):
        self.send_line(json.dumps({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}))

    def receive(self):
        """The next message, or None once the other end has closed."""
        line = self.lines.readline()
        return json.loads(line) if line else None

    def call(self, method, **params):
        self.send(method, **params)
        while "id" not in (message := self.receive()):
            pass
        if "error" in message:
            raise RpcError(message["error"])
        return message["result"]


class Site:
    def __init__(self, directory):
        self.directory = directory
        self.config, self.run, self.state = directory / "etc", directory / "run", directory / "state"
        self.socket = directory / "cimd.sock"
        self.log_path = directory / "cimd.log"
        self.simulator = self.daemon = None
        self.processes = []
        (self.config / "ports.d").mkdir(parents=True)
        self.write("cimd.yaml", "socket_group: no-such-group\n")

    def write(self, name, text):
        """Writes a file of the configuration."""
        path = self.config / name
        path.write_text(textwrap.dedent(text))
        path.chmod(0o600)
        return path

    def port(self, name, *devices, baud=9600, keys=""):
        """Writes a port file."""
        place = f"path: {self.run}/{name}\nbaud: {baud}\n"
        self.write(f"ports.d/{name}.yaml", place + port_keys(devices, keys))

    def spawn(self, *command, **options):
        """Starts a process that ends with the site."""
        self.processes.append(subprocess.Popen([*DEFAULT_SIGNALS, *map(str, command)], **options))
        return self.processes[-1]

    def start_simulator(self):
        self.simulator = self.spawn(BUILD / "cimsim", "--config", self.config, "--run", self.run,
                                    stdout=subprocess.PIPE, text=True)
        assert self.simulator.stdout.readline() == "ready\n"
        # Each reply in one piece, so that a stall of the simulator cannot cut one in two.
        for port in self.sim("stats")["lines"]:
            self.sim(f"line {port} chunk 256")

    def daemon_command(self, simulated=True):
        command = [BUILD / "cimd", "--config", self.config, "--socket", self.socket, "--state", self.state]
        return command + (["--simulated", self.run] if simulated else [])

    def start_daemon(self, simulated=True, **options):
        with self.log_path.open("a") as log:
            self.daemon = self.spawn(*self.daemon_command(simulated), stderr=log, **options)
        until(self._listens, "cimd to listen")

    def _listens(self):
        assert self.daemon.poll() is None, self.log()
        try:
            return self.call("status")
        except (FileNotFoundError, ConnectionError):
            return False

    def start(self):
        self.start_simulator()
        self.start_daemon()
        return self

    def stop_daemon(self):
        self.daemon.terminate()
        assert self.daemon.wait(PATIENCE) == 0, self.log()

    def kill_daemon(self):
        self.daemon.kill()
        self.daemon.wait()

    def close(self):
        """Ends everything; the daemon must go cleanly, which is also where the sanitizers speak."""
        try:
            if self.daemon and self.daemon.poll() is None:
                self.stop_daemon()
            assert not self.daemon or self.daemon.returncode in (0, -9), self.log()
        finally:
            for process in reversed(self.processes):
                process.terminate()
                process.communicate(timeout=PATIENCE)

    def log(self):
        return self.log_path.read_text()

    def sim(self, command):
        with Connection(self.run / "control") as control:
            control.send_line(command)
            answer = control.receive()
        assert answer["ok"], answer
        return answer

    def connect(self):
        return Connection(self.socket)

    def call(self, method, **params):
        with self.connect() as connection:
            return connection.call(method, **params)

    def point(self, name):
        (point,) = self.call("get", points=[name])
        return point

    def wait(self, name, value=..., quality="good"):
        """Waits for a point to have this quality and, if one is given, this value."""
        def reached():
            points = self.call("get", points=[name])
            fits = points and all(p["quality"] == quality and value in (..., p["value"]) for p in points)
            return fits and points[0]
        return until(reached,
                     lambda: f"{name} = {value!r} ({quality}): {self.call('get', points=[name])[:3]}")

    def operate(self, point, value=None):
        """Select, then operate. Returns the outcome, which may be the selection's refusal."""
        with self.connect() as connection:
            selection = connection.call("select", point=point, value=value)
            if "token" not in selection:
                return selection
            return connection.call("operate", token=selection["token"], point=point, value=value)

    def events(self, *patterns, **params):
        found = []
        while True:
            after = found[-1]["id"] if found else 0
            page = self.call("events", points=patterns, after=after, limit=1000, **params)
            found += page["events"]
            if not page["more"]:
                return found

    def cimctl(self, *arguments, **options):
        options.setdefault("input", "")
        environment = {**os.environ, "CIMD_SOCKET": str(self.socket), "XDG_STATE_HOME": str(self.directory)}
        return subprocess.run([BUILD / "cimctl", *map(str, arguments)], env=environment, capture_output=True,
                              text=True, timeout=3 * PATIENCE, **options)
