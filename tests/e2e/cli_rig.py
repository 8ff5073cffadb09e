"""What cimctl's tests share: small sites, and a program that is watched and typed at while it runs."""
import fcntl
import json
import os
import re
import select
import signal
import struct
import termios

from rig import BUILD, PATIENCE, until

BREAKER = ("name: feeder1, driver: breaker-cim, address: 1, password: 1111, control_password: 2222, "
           "control: true")
METER = ("name: meter, driver: generic, address: 30, control: true, poll: 100ms, points: ["
         "{name: volts, table: holding, address: 0, scale: 0.1, unit: V}, "
         "{name: hertz, table: holding, address: 1, scale: 0.1, unit: Hz}, "
         "{name: trim, table: holding, address: 2, type: i16, writable: true}]")


def start(site, *devices, baud=38400):
    site.port("line1", *devices, baud=baud)
    site.start()
    site.wait("*.online", True)
    if BREAKER in devices:
        site.wait("feeder1.position", "closed")


def objects(done, status=0):
    assert done.returncode == status, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


class Running:
    """Standard output and standard error are read as one, from a pipe or a pseudo-terminal."""

    def __init__(self, site, *arguments, program=BUILD / "cimctl", terminal=False, **variables):
        ours, theirs = os.openpty() if terminal else os.pipe()
        self.stream = open(ours, "r+b" if terminal else "rb", buffering=0)
        self.text, self.seen = "", 0
        environment = {**os.environ, "CIMD_SOCKET": str(site.socket), "TERM": "xterm", "NO_COLOR": "",
                       **variables}
        with open(os.devnull) as nothing:
            self.process = site.spawn(program, *arguments, stdin=theirs if terminal else nothing,
                                      stdout=theirs, stderr=theirs, env=environment)
        os.close(theirs)

    def __del__(self):
        self.stream.close()

    def _read(self):
        """Takes what has come. Returns True at the end of the output."""
        while select.select([self.stream], [], [], 0)[0]:
            try:
                piece = self.stream.read(65536)
            except OSError:  # how a pseudo-terminal ends
                return True
            if not piece:
                return True
            self.text += piece.decode(errors="replace")
        return False

    def expect(self, pattern):
        """Waits for a match after the last one."""
        def search():
            self._read()
            return re.compile(pattern).search(self.text, self.seen)
        found = until(search, lambda: f"{pattern!r} in {self.text[self.seen:][-2000:]!r}")
        self.seen = found.end()
        return found

    def type(self, keys):
        self.stream.write(keys.encode())

    def resize(self, rows, columns):
        fcntl.ioctl(self.stream, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
        self.process.send_signal(signal.SIGWINCH)

    def echoes(self):
        return bool(termios.tcgetattr(self.stream)[3] & termios.ECHO)

    def finish(self, status):
        until(self._read, lambda: f"the end of {self.text[-2000:]!r}")
        assert self.process.wait(PATIENCE) == status, self.text
        return self.text
