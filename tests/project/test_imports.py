import ast
import importlib.util
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import qgraphstream

ROOT = Path(qgraphstream.__file__).parent
PROBLEMS = ("triangles", "dicut", "onepass", "turnstile", "proofs")
LAYERS = {"streams": 1, "sketch": 2, **dict.fromkeys(PROBLEMS, 3), "tuning": 4, "cli": 5}


def imported_folders(path):
    package = ".".join(path.relative_to(ROOT.parent).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}".split(".")[1] for alias in node.names)


def test_imports_point_one_way():
    upward = [
        f"{path.relative_to(ROOT)} imports {other}"
        for path in ROOT.rglob("*.py")
        if (own := path.relative_to(ROOT).parts[0]) != "__main__.py"
        for other in imported_folders(path)
        if other != own and other in LAYERS and LAYERS[other] >= LAYERS.get(own, 0)
    ]
    assert upward == []


def run_python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout


def test_help_imports_nothing_heavy():
    heavy = "{'jax', 'pennylane', 'numpy', 'scipy', 'pyarrow', 'matplotlib'}"
    report = f"import atexit, sys; atexit.register(lambda: print({heavy} & set(sys.modules)))"
    output = run_python(f"{report}; from qgraphstream.cli import main; main(['--help'])")
    assert output.endswith("set()\n")


def test_a_count_needs_no_pennylane_and_changes_no_jax_setting():
    code = (
        "import sys, jax; before = dict(jax.config.values); import qgraphstream as qgs;"
        "qgs.count_triangles('example:karate');"
        "print('pennylane' in sys.modules, before.items() <= jax.config.values.items())"
    )
    assert run_python(code) == "False True\n"


def test_version(cli):
    assert cli("--version").out == f"qgraphstream {version('qgraphstream')}\n"
