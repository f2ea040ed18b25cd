"""Checkpoints that release 0.1.0 left half done, with what it gave when it finished them."""

import json
import shutil
from pathlib import Path

import pytest

HERE = Path(__file__).parent
STORED = json.loads((HERE / "checkpoints-v1.json").read_text())
QUICK = ("trials-plan", "trials-dicut", "trials-dicut-noise")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in STORED]
)
def test_it_resumes_with_its_seed_and_gives_the_same_estimates(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    shutil.copy(HERE.parent / "tuning/plan-v1.json", tmp_path)
    stored, path = STORED[name], tmp_path / "run.json"
    path.write_text(json.dumps(stored["checkpoint"]))
    result = cli(*stored["command"].split(), "--checkpoint", path, "--json").json
    assert result["seed"] == 11
    estimates = result.get("estimates", [result.get("estimate")])
    assert estimates == pytest.approx(stored["estimates"], 1e-5)
    assert json.loads(path.read_text())["totals"]["1"] == stored["checkpoint"]["totals"]["1"]
    assert json.loads(path.read_text())["version"] == 1  # so that it can be resumed once more
