"""Keeps every test off the network, and away from the user's accounts and ledgers."""

import os
import tempfile
from pathlib import Path

import pytest

from tests.offline import sitecustomize

_ACCOUNTS = ("AWS_", "AMZN_BRAKET_", "BRAKET_", "IONQ_", "PENNYLANE_IONQ_", "QISKIT_IBM_", "NEXUS_")


def pytest_configure(config):
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(scratch.cleanup)
    for name in list(os.environ):
        if name.startswith(_ACCOUNTS) or name.lower().endswith("_proxy"):
            del os.environ[name]
    paths = [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]
    nowhere = str(Path(scratch.name, "no-settings"))
    os.environ.update(
        {
            sitecustomize.RECORDS: scratch.name,
            "PYTHONPATH": os.pathsep.join(filter(None, paths)),
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": nowhere,
            "AWS_SHARED_CREDENTIALS_FILE": nowhere,
            "NEXUS_CONFIG_FILE": nowhere,
            "NEXUS_TOKEN_PATH": nowhere,
            "QGRAPHSTREAM_CACHE": str(Path(scratch.name, "cache")),
            "QDK_PYTHON_TELEMETRY": "none",
        }
    )
    sitecustomize.guard()


def refused_connections():
    """What the guard has refused since the last call."""
    path = Path(os.environ[sitecustomize.RECORDS], "refused")
    lines = path.read_text().splitlines() if path.exists() else []
    path.unlink(missing_ok=True)
    return lines


@pytest.fixture(autouse=True)
def _offline(request):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as state:
        os.environ["XDG_STATE_HOME"] = state
        yield
    if refused := refused_connections():
        pytest.fail(f"{request.node.name} tried to {', '.join(dict.fromkeys(refused))}")
