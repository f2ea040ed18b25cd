"""Runs a command and turns bad input into one message and exit status 2."""

from __future__ import annotations

import importlib
import pkgutil
import sys
from collections.abc import Sequence

from .._errors import InputError
from .._results import printable
from . import commands
from ._app import app

BAD_INPUT = 2


def main(arguments: Sequence[str] | None = None) -> None:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    try:
        app(arguments, prog_name="qgraphstream")
    except InputError as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except MemoryError:
        print("error: this input needs more memory than the machine has", file=sys.stderr)
        sys.exit(BAD_INPUT)
