"""A full disk, a closed pipe and Ctrl-C end a real process with one line at most."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")

PRINTING = [
    "--help",
    "--version",
    "convert example:hub,triangles=9000 -",
    *(
        pytest.param(command, marks=pytest.mark.slow)
        for command in (
            "info example:karate",
            "convert example:karate -",
            "prove triangles example:karate --out -",
            "circuit example:hub,triangles=1 --draw",
        )
    ),
]


def run(*arguments, **streams):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [sys.executable, *arguments], stderr=subprocess.PIPE, text=True, env=environment, **streams
    )
    return done.returncode, done.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize("command", PRINTING)
def test_a_full_disk(command):
    with Path("/dev/full").open("w") as full:
        ending = run("-m", "qgraphstream", *command.split(), stdout=full)
    assert ending == (2, "error: cannot write to standard output: No space left on device\n")


@pytest.mark.parametrize("command", PRINTING)
def test_a_closed_pipe(command):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe:
        assert run("-m", "qgraphstream", *command.split(), stdout=pipe) == (1, "")


@pytest.mark.parametrize("stream", ["stdin", "stdout"])
def test_a_closed_standard_stream(cli, monkeypatch, stream):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        ending = cli("convert", "-", "-")
    ending.assert_refused("is closed")


INTERRUPTED_RUN = """
import runpy, signal, sys

def press(*_):
    signal.raise_signal(signal.SIGINT)

def swallowed():
    try:
        press()
    except BaseException:
        pass

def twice_and_disguised():
    try:
        press(), press()
    except KeyboardInterrupt:
        raise ImportError("initialization failed")

class Finalized:
    __del__ = press

def load(*_, **__):
    {action}()
    print("it went on", file=sys.stderr)

class Finder:
    def find_spec(self, name, *_):
        if name == {module!r}:
            {action}()

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
if not {module!r}:
    from qgraphstream.cli.commands import streams
    streams._Reading.load = load
sys.argv[1:] = ["convert", "example:karate", "out.txt"]
runpy.run_module("qgraphstream", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "action"),
    [
        ("typer", "press"),
        ("qgraphstream.cli.commands.proofs", "swallowed"),
        ("numpy", "swallowed"),
        ("numpy", "twice_and_disguised"),
        (None, "press"),
        (None, "Finalized"),
    ],
)
def test_ctrl_c(module, action, tmp_path):
    code = INTERRUPTED_RUN.format(module=module, action=action)
    assert run("-c", code, cwd=tmp_path) == (130, "interrupted\n")
    assert list(tmp_path.iterdir()) == []
