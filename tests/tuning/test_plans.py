import json
from pathlib import Path

import pytest

from qgraphstream.triangles import Plan

STORED = Path(__file__).with_name("plan-v1.json")


def test_version_1_opens_and_saves_unchanged(tmp_path):
    plan = Plan.load(STORED)
    assert (plan.method, plan.k, plan.copies, plan.p, plan.q) == ("hybrid", 2.5, (4000,), 1, 0.75)
    plan.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json") == plan
    assert [path.name for path in tmp_path.iterdir()] == ["plan.json"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "upgrade qgraphstream"),
        ({"format": "other"}, "is not a plan"),
        ({"problem": "dicut"}, "is for 'dicut'"),
        ({"k": 0.5}, "damaged: k is 0.5"),
        ({"k": "two"}, "damaged"),
        ({"q": None}, "needs q"),
        ({"copies": [1, 2]}, "damaged: copies"),
        ({"copies": [10**15]}, "the limit is"),
        ({"copies": [10**400]}, "the limit is"),
        ({"target": "t1"}, "counting t1 triangles"),
    ],
)
def test_bad_plans(cli, tmp_path, change, cause):
    path = tmp_path / "plan.json"
    path.write_text(json.dumps(json.loads(STORED.read_text()) | change))
    cli("triangles", "example:karate", "--plan", path).assert_refused(cause)


def test_plans_that_cannot_be_read_or_used(cli, tmp_path):
    path = tmp_path / "plan.json"
    cli("triangles", "example:karate", "--plan", path).assert_refused("cannot read the plan")
    path.write_text(STORED.read_text()[:60])
    cli("triangles", "example:karate", "--plan", path).assert_refused("not JSON")
    cli("triangles", "example:karate", "--plan", STORED, "--k", 3).assert_refused("fixes every")
