"""Starts cimgw and its peers for a test, and ends them after it."""
import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
from datetime import datetime, timezone
from http.client import HTTPConnection, HTTPSConnection
from pathlib import Path

import pytest
import yaml

from gateway_fake_daemon import FakeDaemon

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CIMD_BUILD", ROOT / "build")).resolve()
PATIENCE = 30
POSITIONS = ["open", "closed", "intermediate", "bad"]


def wait_for(condition):
    """Returns the condition's first true result."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return result


def now():
    return datetime.now(timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def connect(port):
    return socket.create_connection(("127.0.0.1", port), PATIENCE)


def cimgw(*arguments, **options):
    return subprocess.run([BUILD / "cimgw", *arguments], capture_output=True, text=True, timeout=PATIENCE,
                          **options)


class Program:
    def __init__(self, command, log_path, **options):
        self.log_path = log_path
        with open(log_path, "w") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                            **options)

    @property
    def log(self):
        return self.log_path.read_text()

    def logged(self, pattern):
        def search():
            assert self.process.poll() is None, self.log
            return re.search(pattern, self.log)
        return wait_for(search)

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    def kill(self):
        self.process.kill()
        self.process.wait()


class Gateway(Program):
    @property
    def http_port(self):
        return int(self.logged(r"web panel at \S+:(\d+)/")[1])

    @property
    def modbus_port(self):
        return int(self.logged(r"Modbus TCP at \S+:(\d+)\n")[1])

    def open(self, path, method="GET", tls=None, **options):
        connection = (HTTPSConnection("localhost", self.http_port, timeout=PATIENCE, context=tls) if tls
                      else HTTPConnection("127.0.0.1", self.http_port, timeout=PATIENCE))
        connection.request(method, path, **options)
        return connection.getresponse()

    def text(self, path):
        with self.open(path) as response:
            assert response.status == 200, response.read()
            return response.read().decode()

    def json(self, path):
        return json.loads(self.text(path))

    def point(self, name):
        return self.json(f"/api/points?points={name}")[0]

    def finish(self):
        """A sanitizer's finding, leaks included, shows in the exit status."""
        if self.process.returncode is None:
            assert self.stop() == 0, self.log
        assert "runtime error" not in self.log


class Rig:
    def __init__(self, cleanup):
        self.cleanup = cleanup
        # Not tmp_path: a socket's path must be short.
        self.directory = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="cimgw")))
        self.socket = self.directory / "cimd.sock"
        self.daemon = FakeDaemon(self.socket)
        cleanup.callback(self.daemon.stop)
        self._started = 0

    def launch(self, *command, kind=Program, **options):
        self._started += 1
        program = kind(command, self.directory / f"{self._started}.log", **options)
        self.cleanup.callback(program.kill)
        return program

    def write_config(self, **config):
        path = self.directory / "cimgw.yaml"
        path.write_text(yaml.safe_dump({"socket": str(self.socket), "state": "state", **config}))
        return path

    def gateway(self, follows=True, env=None, **config):
        gateway = self.launch(BUILD / "cimgw", "--config", self.write_config(**config), kind=Gateway, env=env)
        self.cleanup.callback(gateway.finish)
        gateway.logged("following cimd" if follows else "cimd is away")
        return gateway

    def real_site(self, config):
        """Runs cimsim and cimd on a configuration directory, in place of the stand-in."""
        self.launch(BUILD / "cimsim", "--config", config, "--run", self.directory / "sim").logged("ready")
        return self.real_daemon(config)

    def real_daemon(self, config):
        daemon = self.launch(BUILD / "cimd", "--config", config, "--simulated", self.directory / "sim",
                             "--socket", self.socket, "--state", self.directory / "journal")
        wait_for(self.socket.exists)
        return daemon

    def simulate(self, command):
        subprocess.run([BUILD / "cimsim", "--run", self.directory / "sim", "send", *command.split()],
                       check=True, capture_output=True)

    def certificate(self, name="localhost"):
        """A self-signed certificate and its key; the same ones for the same name."""
        files = [str(self.directory / f"{name}.{ending}") for ending in ("crt", "key")]
        if os.path.exists(files[0]):
            return files
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                        "-nodes", "-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}",
                        "-out", files[0], "-keyout", files[1]], check=True, capture_output=True)
        return files


@pytest.fixture
def bare_rig():
    with contextlib.ExitStack() as cleanup:
        yield Rig(cleanup)


@pytest.fixture
def rig():
    """With the stand-in daemon running, and a breaker and a meter on it."""
    with contextlib.ExitStack() as cleanup:
        made = Rig(cleanup)
        daemon = made.daemon
        daemon.add_device("feeder1", "breaker-cim", {"lockout": False, "name": "Main feeder"})
        daemon.add("feeder1.position", "closed", states=POSITIONS)
        daemon.add_device("meter", "generic", {})
        daemon.add("meter.frequency", 59.9, unit="Hz")
        daemon.add("meter.power", -1234, unit="kW")
        daemon.start()
        yield made
