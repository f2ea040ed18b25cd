"""``trials triangles``, ``trials balance`` and ``balance-experiment``."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Option

from .. import _options as opt
from .. import _triangle_options as tri
from .._app import app, trials
from .._io import save_and_report


@trials.command("triangles")
def triangle_trials(
    source: opt.Source,
    trials: opt.TrialCount = 1000,
    method: tri.CountMethod = None,
    eps: tri.Eps = None,
    delta: tri.Delta = None,
    k: tri.Threshold = None,
    hint_triangles: tri.HintTriangles = None,
    hint_edge_triangles: tri.HintEdge = None,
    median_of_means: tri.Median = False,
    plan: opt.PlanFile = None,
    stored_edges: tri.StoredEdges = None,
    target: tri.Target = "all",
    plot: opt.PlotFile = None,
    scheduler: opt.Scheduler = None,
    checkpoint: opt.Checkpoint = None,
    seed: opt.Seed = None,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Repeat a triangle count, pilot and all, and score it against the exact count."""
    _repeat(**locals())


@trials.command("balance")
def balance_trials(
    source: opt.Source,
    trials: opt.TrialCount = 1000,
    method: tri.BalanceMethod = None,
    eps: tri.Eps = None,
    delta: tri.Delta = None,
    k: tri.Threshold = None,
    hint_triangles: tri.HintTriangles = None,
    hint_edge_triangles: tri.HintEdge = None,
    median_of_means: tri.Median = False,
    plan: opt.PlanFile = None,
    stored_edges: tri.StoredEdges = None,
    plot: opt.PlotFile = None,
    scheduler: opt.Scheduler = None,
    checkpoint: opt.Checkpoint = None,
    seed: opt.Seed = None,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Repeat a balance estimate, pilot and all, and score it against the exact balance."""
    _repeat(**locals(), target="balance")


@app.command("balance-experiment")
def balance_experiment(
    eps: opt.Eps = 0.005,
    delta: opt.Delta = 0.1,
    graphs: Annotated[int, Option(help="Graphs for each size, density and sign rate.")] = 5,
    plot: opt.PlotFile = None,
    seed: opt.Seed = None,
    json: opt.Json = False,
) -> None:
    """Repeat the signed paper's experiment on random graphs of 30, 40 and 50 vertices."""
    from ...tuning import balance_experiment

    result = balance_experiment(eps=eps, delta=delta, graphs=graphs, seed=seed, progress=True)
    save_and_report(result, json, plot)


def _repeat(**given: Any) -> None:
    from ...core.batches import cluster
    from ...tuning import triangle_trials

    choices = tri.checked_choices(given)
    stream = tri.load_for(given["source"], given)
    with cluster(given["scheduler"]) as executor:
        result = triangle_trials(
            stream, target=given["target"], trials=given["trials"], executor=executor, **choices
        )
    save_and_report(result, given["json"], given["plot"])
