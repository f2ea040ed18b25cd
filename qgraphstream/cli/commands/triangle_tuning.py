"""``tune triangles``, ``tune balance`` and ``crossover``."""

from __future__ import annotations

from typing import Annotated, Any

from typer import Argument, Option

from .. import _options as opt
from .. import _triangle_options as tri
from .._app import app, tune
from .._io import save_and_report
from .._paths import GRAPH

Sources = Annotated[
    list[str], Argument(metavar="SOURCE...", help="One or more graphs to train on at once."), GRAPH
]
Method = Annotated[
    str, Option(metavar="NAME", help="Plan for hybrid, classical, reservoir, or (balance) paper.")
]
Copies = Annotated[int | None, Option(help="A budget of copies; needs --stored-edges too.")]
Steps = Annotated[int, Option(help="Steps of the optimiser from each start.")]
Trials = Annotated[int, Option(help="Fresh trials that check the predicted variance.")]

_PASSED_ON = ("method", "eps", "delta", "copies", "stored_edges", "qubit_price", "steps", "trials")


@tune.command("triangles")
def tune_triangles(
    sources: Sources,
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    copies: Copies = None,
    stored_edges: tri.StoredEdges = None,
    qubit_price: tri.QubitPrice = 1,
    method: Method = "hybrid",
    target: tri.Target = "all",
    gradient: Annotated[
        str, Option(metavar="exact|simulated", help="Descend the formula, or simulated runs.")
    ] = "exact",
    steps: Steps = 300,
    trials: Trials = 200,
    out: opt.PlanOut = None,
    plot: opt.PlotFile = None,
    seed: opt.Seed = None,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Find the least space for eps and delta, or the least variance for a budget."""
    _tune(**locals())


@tune.command("balance")
def tune_balance(
    sources: Sources,
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    copies: Copies = None,
    stored_edges: tri.StoredEdges = None,
    qubit_price: tri.QubitPrice = 1,
    method: Method = "hybrid",
    steps: Steps = 300,
    trials: Trials = 200,
    out: opt.PlanOut = None,
    plot: opt.PlotFile = None,
    seed: opt.Seed = None,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """The same for the structural balance."""
    _tune(**locals(), target="balance", gradient="exact")


@app.command()
def crossover(
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    qubit_price: tri.QubitPrice = 1,
    plot: opt.PlotFile = None,
    json: opt.Json = False,
) -> None:
    """Show space against size on the hub stream, and where the hybrid starts to win."""
    from ...tuning import hub_crossover

    save_and_report(hub_crossover(eps=eps, delta=delta, qubit_price=qubit_price), json, plot)


def _tune(**given: Any) -> None:
    from ...tuning import tune_triangles

    streams = (tri.load_for(source, given) for source in given["sources"])
    options = {name: given[name] for name in (*_PASSED_ON, "gradient", "seed")}
    result = tune_triangles(*streams, target=given["target"], progress=True, **options)
    save_and_report(result, given["json"], given["plot"], given["out"])
