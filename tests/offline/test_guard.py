import _socket
import socket
import subprocess
import sys

import pytest

from tests.offline.plugin import refused_connections


@pytest.fixture
def unrecorded_port():
    """This test's own listener, opened so that the guard does not learn of it."""
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        _socket.socket.listen(server)
        yield server.getsockname()[1]


def test_a_stand_in_can_be_reached():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()
    assert refused_connections() == []


def test_any_other_port_is_refused_here_and_in_a_child(unrecorded_port):
    with pytest.raises(OSError, match="may not connect"):
        socket.create_connection(("127.0.0.1", unrecorded_port))
    code = f"import socket; socket.create_connection(('127.0.0.1', {unrecorded_port}))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode
    assert refused_connections() == [f"connect to 127.0.0.1:{unrecorded_port}"] * 2
