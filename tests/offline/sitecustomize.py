"""Stops a test, or a Python that it starts, from reaching anything but the tests' own servers.

A server is the tests' own if a guarded process listens on its port. A refusal is also written
down, since a library may swallow the error. `plugin` loads this, and makes Python load it in every
child process by putting its folder on PYTHONPATH.
"""

import os
import socket
import sys
from pathlib import Path

RECORDS = "QGRAPHSTREAM_TEST_SOCKETS"
LOOPBACK = ("127.0.0.1", "::1", "localhost")
_SENDS = ("socket.connect", "socket.sendto", "socket.sendmsg")
_LOOK_UPS = ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr")


def guard():
    listen = socket.socket.listen

    def record(name):
        return Path(os.environ[RECORDS], str(name))

    def recording_listen(self, *backlog):
        listen(self, *backlog)
        if self.family in (socket.AF_INET, socket.AF_INET6):
            record(self.getsockname()[1]).touch()

    def refuse(what):
        with record("refused").open("a") as file:
            print(what, file=file)
        raise ConnectionRefusedError(f"the tests may not {what}")

    def audit(event, arguments):
        if event in _SENDS and isinstance(address := arguments[1], tuple):
            if address[0] not in LOOPBACK or not record(address[1]).exists():
                refuse(f"connect to {address[0]}:{address[1]}")
        elif event in _LOOK_UPS and arguments[0] not in (None, *LOOPBACK):
            refuse(f"look up {arguments[0]}")

    socket.socket.listen = recording_listen
    sys.addaudithook(audit)


if __name__ == "sitecustomize" and Path(os.environ.get(RECORDS, __file__)).is_dir():
    guard()
