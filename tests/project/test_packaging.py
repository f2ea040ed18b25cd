"""The profiles lie outside the package in a checkout, and must reach every kind of install."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIND = """
from qgraphstream import hardware
print(hardware.__file__, hardware.profile_for("noisy").device)
"""


def run(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["wheel", "sdist", "git"])
def test_profiles_are_found_after_an_install(kind, tmp_path):
    if kind == "git":
        if not (ROOT / ".git").exists():
            pytest.skip("this is not a git checkout")
        source = f"git+{ROOT.as_uri()}"
    else:
        run("-m", "hatchling", "build", "-t", kind, "-d", tmp_path / "dist", cwd=ROOT)
        (source,) = (tmp_path / "dist").iterdir()
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run("-m", "pip", "install", *offline, "--target", tmp_path / "site", source)
    found = run("-c", FIND, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert found.startswith(str(tmp_path)) and found.endswith("default.mixed\n")


def test_profiles_are_found_from_this_install_in_any_folder(tmp_path):
    assert run("-c", FIND, cwd=tmp_path).endswith("default.mixed\n")
