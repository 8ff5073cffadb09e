"""A real mosquitto, its own subscriber, and a link to it that a test can break."""
import contextlib
import getpass
import json
import os
import shutil
import socket
import subprocess
import threading

from gateway_rig import connect, wait_for

MOSQUITTO = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Broker:
    """`port` is open to all. `guarded` lists the settings of a second listener, at `guarded_port`."""

    def __init__(self, rig, guarded=(), persistent=False):
        self.rig, self.port, self.guarded_port = rig, free_port(), free_port()
        self.config = rig.directory / "mosquitto.conf"
        lines = ["per_listener_settings true", f"user {getpass.getuser()}", "max_queued_messages 0",
                 f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        if persistent:
            lines[1:1] = ["persistence true", f"persistence_location {rig.directory}/"]
        if guarded:
            lines += [f"listener {self.guarded_port} 127.0.0.1", *guarded]
        self.config.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        self.program = self.rig.launch(MOSQUITTO, "-c", self.config)
        self.program.logged("running")

    def subscribe(self):
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-q", "1"]
        subprocess.run(["mosquitto_pub", *address, "-r", "-t", "ready", "-m", "yes"], check=True)
        program = self.rig.launch("mosquitto_sub", *address, "-t", "site/#", "-t", "ready",
                                  "-F", "%t %q %r %p")
        program.logged("(?m)^ready")
        return Subscriber(program)


class Subscriber:
    def __init__(self, program):
        self.program = program

    def messages(self):
        """(topic, qos, retained, payload) for each whole line so far."""
        return [tuple(line.split(" ", 3)) for line in self.program.log.split("\n")[:-1]]

    def payloads(self, topic):
        return [payload for name, _, _, payload in self.messages() if name == f"site/{topic}"]

    def objects(self, topic):
        return [json.loads(payload) for payload in self.payloads(topic) if payload]

    def await_status(self, status):
        wait_for(lambda: self.payloads("status")[-1:] == [status])

    def await_point(self, name, **fields):
        """Waits until the point's latest message has these fields, and returns it."""
        def latest():
            return [point for point in self.objects(f"points/{name}")[-1:] if fields.items() <= point.items()]
        return wait_for(latest)[0]


class Link:
    """Passes TCP on to the broker. While `swallowing`, what is sent to it vanishes."""

    def __init__(self, rig, broker):
        self.swallowing, self.swallowed, self._sockets = False, b"", []
        listener = rig.cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))
        rig.cleanup.callback(listener.shutdown, socket.SHUT_RDWR)
        self.port = listener.getsockname()[1]
        threading.Thread(target=self._accept, args=(listener, broker.port), daemon=True).start()

    def reset(self):
        """Breaks the present connections, and carries the next ones."""
        broken, self._sockets = self._sockets, []
        for each in broken:
            with contextlib.suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
        self.swallowing = False

    def _accept(self, listener, port):
        with contextlib.suppress(OSError):
            while True:
                pair = [listener.accept()[0], connect(port)]
                self._sockets += pair
                for ends in ([*pair, True], [*pair[::-1], False]):
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, to_broker):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                if self.swallowing and to_broker:
                    self.swallowed += data
                else:
                    sink.sendall(data)
            sink.shutdown(socket.SHUT_RDWR)
