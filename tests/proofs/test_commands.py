"""prove, verify and watch, as a user runs them."""

import json
import subprocess
import sys

import networkx as nx
import pytest

from tests.proofs.instances import EVERY_PROBLEM, random_stream, true_value

UPDATES, MATRIX = random_stream(5, 10, 0.45)
RAW = ("--vertices", 10)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "updates.txt").write_text("".join(f"{u} {v} {c:+}\n" for u, v, c in UPDATES))
    (tmp_path / "empty.txt").touch()
    nx.write_edgelist(nx.karate_club_graph(), "karate.txt", data=False)
    nx.write_edgelist(nx.les_miserables_graph(), "names.txt", data=False)


def flags(options):
    for name, value in options.items():
        yield from (f"--{name}", ",".join(map(str, value)) if isinstance(value, list) else value)


@pytest.mark.parametrize("problem", EVERY_PROBLEM)
def test_every_problem_now_and_later(cli, problem, tmp_path):
    instance = (problem, "updates.txt", *RAW, *flags(EVERY_PROBLEM[problem]), "--json")
    watched = cli("watch", *instance, "--state", "state").json
    proved = cli("prove", *instance, "--out", "proof").json
    now = cli("verify", *instance, "--proof", "proof").json
    later = cli("verify", problem, "--state", "state", "--proof", "proof", "--json").json
    assert now | {"input_bits": 0} == later
    assert now["accepted"]
    assert now["value"] == proved["value"] == true_value(problem, MATRIX, EVERY_PROBLEM[problem])
    assert now["proof_bits"] == proved["proof_bits"] == 8 * (tmp_path / "proof").stat().st_size
    assert now["verifier_bits"] == proved["verifier_bits"] == watched["verifier_bits"]
    cli("verify", problem, "--state", "state", "--proof", "proof").assert_refused("one proof")


def test_a_proof_of_an_ordinary_file_suits_the_one_pass_verifier(cli):
    cli("prove", "triangles", "karate.txt", "--out", "proof")
    run = cli(
        "verify", "triangles", "karate.txt", "--proof", "proof", "--one-pass", "--vertices", 34
    )
    assert (run.status, run.err) == (0, "")
    assert ["value", "45"] in [line.split() for line in run.out.splitlines()]


def test_a_rejection_has_status_3_and_a_reason(cli):
    cli("prove", "triangles", "karate.txt", "--out", "proof")
    run = cli("verify", "matching", "karate.txt", "--proof", "proof", "--json")
    result = json.loads(run.out)
    assert (run.status, result["accepted"], result["value"]) == (3, False, None)
    assert run.err == f"rejected: {result['reason']}\n"


def test_updates_that_are_read_as_a_graph_earn_a_note(cli):
    assert "some are deletions" in cli("prove", "triangles", "updates.txt", "--out", "proof").err
    assert cli("prove", "triangles", "karate.txt", "--out", "proof").err == ""


def test_labels_name_the_vertices(cli, tmp_path):
    ends = ("names.txt", "--source", "Napoleon", "--target", "Javert")
    cli("prove", "shortest-path", *ends, "--out", "proof")
    run = cli("verify", "shortest-path", *ends, "--proof", "proof")
    assert "Napoleon → Myriel → Valjean → Javert" in run.out
    (tmp_path / "set.txt").write_text('# some\nMyriel\r\n"Valjean"\n\nJavert,\nNemo\n', "utf-16")
    run = cli("prove", "induced-edges", "names.txt", "--subset", "@set.txt", "--out", "p", "--json")
    assert run.json["value"] == 2
    assert "1 of 4 vertices touch no edge" in run.err


def test_pipes(tmp_path):
    def run(*arguments, feed):
        command = [sys.executable, "-m", "qgraphstream", *map(str, arguments), *map(str, RAW)]
        return subprocess.run(command, input=feed, capture_output=True, check=True).stdout

    proof = run(
        "prove", "triangles", "-", "--out", "-", feed=(tmp_path / "updates.txt").read_bytes()
    )
    verdict = run("verify", "triangles", "updates.txt", "--proof", "-", "--json", feed=proof)
    assert json.loads(verdict)["value"] == true_value("triangles", MATRIX, {})


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("prove cliques karate.txt", "must be one of triangles"),
        ("prove triangles absent.txt", "no file absent.txt"),
        ("prove triangles karate.txt --t 0", "at least 1"),
        ("prove triangles karate.txt --t 35", "at most the 34 vertices"),
        ("prove triangles karate.txt --root 1", "takes no --root"),
        ("prove triangles karate.txt --directed", "undirected graphs"),
        ("prove triangles karate.txt --vertices 33", "line 44: the vertex 33"),
        ("prove triangles karate.txt --vertices 0", "at least 1"),
        ("prove triangles names.txt --vertices 99", "line 1: the vertex 'Napoleon'"),
        ("prove triangles karate.txt --form plain", "need --vertices"),
        ("prove triangles karate.txt --vertices 34 --columns 2,3", "no column"),
        ("prove triangles karate.txt --out karate.txt", "the graph that is being read"),
        ("prove triangles karate.txt --out no/proof", "no directory"),
        ("prove triangles karate.txt --out - --json", "no --json"),
        ("prove shortest-path karate.txt --source 1", "needs --target"),
        ("prove shortest-path karate.txt --source 1 --target 99", "touches no edge"),
        ("prove shortest-path karate.txt --source 1 --target 2 --t 2", "no trade-off"),
        ("prove multipass-k-path karate.txt --source 1 --target 2 --k 1", "takes 2 to 32"),
        ("prove subgraph karate.txt --pattern square", "not a name such as K4"),
        ("prove subgraph karate.txt --pattern K9", "the most is 8"),
        ("prove subgraph karate.txt --pattern a-a", "no loop"),
        ("prove cross-edges karate.txt --left 1 --right 2 --unordered --directed", "undirected"),
        ("prove induced-edges karate.txt --vertices 34 --subset 1,x", "subset: the vertex 'x'"),
        ("prove induced-edges karate.txt --subset @empty.txt", "lists no vertex"),
        ("verify triangles karate.txt --proof absent", "cannot read the proof"),
        ("verify triangles karate.txt --proof p --one-pass", "needs --vertices"),
        ("verify triangles karate.txt --proof p --max-memory lots", "such as 4096"),
        ("verify triangles - --proof -", "cannot both"),
        ("verify triangles --proof p", "either SOURCE"),
        ("verify triangles --proof p --state s --t 0", "--t belongs to watch"),
        ("verify triangles --proof p --state karate.txt", "not JSON"),
        ("watch triangles karate.txt --state karate.txt", "the graph that is being read"),
        ("watch triangles karate.txt --state -", "holds a secret"),
        ("watch triangles karate.txt --state s --max-memory 100", "allows 100 bytes"),
        ("watch triangles karate.txt --state s --vertices 2000 --t 1", "can be saved"),
        ("watch multipass-k-path - --state s --vertices 9 --source 1 --target 2 --k 5", "3 passes"),
    ],
)
def test_bad_input(cli, command, message):
    out = ["--out", "proof"] if command.startswith("prove") and "--out" not in command else []
    cli(*command.split(), *out).assert_refused(message)
