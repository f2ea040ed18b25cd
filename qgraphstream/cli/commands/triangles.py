"""``triangles``, ``balance`` and ``sketch``."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from ...core import InputError
from .. import _options as opt
from .. import _triangle_options as tri
from .._app import app
from .._io import note, report, split_columns


@app.command()
def triangles(
    source: opt.Source,
    method: tri.CountMethod = None,
    eps: tri.Eps = None,
    delta: tri.Delta = None,
    k: tri.Threshold = None,
    hint_triangles: tri.HintTriangles = None,
    hint_edge_triangles: tri.HintEdge = None,
    median_of_means: tri.Median = False,
    plan: opt.PlanFile = None,
    stored_edges: tri.StoredEdges = None,
    one_pass: tri.OnePass = False,
    forward_only: tri.ForwardOnly = False,
    target: tri.Target = "all",
    device: tri.Device = None,
    shots: tri.Shots = None,
    mitigate: tri.Mitigate = False,
    yes: tri.Yes = False,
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
    """Estimate the number of triangles."""
    if target == "balance":
        raise InputError("target is 'balance', which is no count; use the balance command")
    _estimate(**locals())


@app.command()
def balance(
    source: opt.Source,
    method: tri.BalanceMethod = None,
    types: Annotated[bool, Option("--types", help="Also estimate T_0 to T_3.")] = False,
    eps: tri.Eps = None,
    delta: tri.Delta = None,
    k: tri.Threshold = None,
    hint_triangles: tri.HintTriangles = None,
    hint_edge_triangles: tri.HintEdge = None,
    median_of_means: tri.Median = False,
    plan: opt.PlanFile = None,
    stored_edges: tri.StoredEdges = None,
    one_pass: tri.OnePass = False,
    forward_only: tri.ForwardOnly = False,
    device: tri.Device = None,
    shots: tri.Shots = None,
    mitigate: tri.Mitigate = False,
    yes: tri.Yes = False,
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
    """Estimate a signed graph's structural balance, (T_1 + T_3) / T."""
    _estimate(**locals(), target="balance")


@app.command()
def sketch(
    source: opt.Source,
    k: tri.SketchK = 2,
    copies: Annotated[int, Option(help="How many copies to run.")] = 10_000,
    target: tri.SketchTarget = "all",
    delta: Annotated[float, Option(help="The interval is at level 1 - delta.")] = 0.1,
    device: tri.Device = None,
    shots: tri.Shots = None,
    mitigate: tri.Mitigate = False,
    yes: tri.Yes = False,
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
    """Run copies of the quantum sketch alone, which estimates T^{<k}."""
    from ...core.batches import cluster
    from ...triangles import run_sketch

    stream = tri.load_for(source, locals())
    with cluster(scheduler) as executor:
        result = run_sketch(
            stream,
            k=k,
            copies=copies,
            target=target,
            delta=delta,
            seed=seed,
            device=tri.device_from(device, shots, mitigate, yes),
            executor=executor,
            checkpoint=checkpoint,
            progress=True,
        )
    report(result, json)


def _estimate(json: bool, one_pass: bool, **given: Any) -> None:
    if given["forward_only"] and not one_pass:
        raise InputError("--forward-only goes with --one-pass; other runs drop repeats themselves")
    report(_in_one_pass(given) if one_pass else _in_memory(given), json)


def _in_memory(given: dict[str, Any]) -> Any:
    from ...core.batches import cluster
    from ...triangles import count_triangles, estimate_balance

    target, choices = given["target"], tri.checked_choices(given)
    device = tri.device_from(*(given[name] for name in ("device", "shots", "mitigate", "yes")))
    stream = tri.load_for(given["source"], given)
    with cluster(given["scheduler"]) as executor:
        choices |= {"device": device, "executor": executor}
        if target == "balance":
            return estimate_balance(stream, types=given["types"], **choices)
        return count_triangles(stream, target=target, **choices)


def _in_one_pass(given: dict[str, Any]) -> Any:
    from ...onepass import count_in_one_pass
    from ...triangles.planning import make_request

    needs_the_graph = ("k", "hint_triangles", "hint_edge_triangles", "median_of_means", "device")
    for name in (*needs_the_graph, "shots", "mitigate", "scheduler", "checkpoint"):
        if given[name] not in (None, False, []):
            raise InputError(f"--one-pass takes no --{name.replace('_', '-')}")
    if given["target"] not in ("all", "balance"):
        raise InputError("--one-pass takes no --target; balance --one-pass gives all four types")
    method = given["method"] or (None if given["plan"] else "reservoir")
    request = make_request(
        given["target"],
        method,
        given["eps"],
        given["delta"],
        stored_edges=given["stored_edges"],
        plan=given["plan"],
    )
    size: dict[str, Any] = {"stored_edges": request.stored_edges}
    if plan := request.plan:
        size = {"stored_edges": plan.size, "p": plan.p, "q": plan.q}
    result = count_in_one_pass(
        given["source"],
        method=request.method,
        signed=given["target"] == "balance",
        delta=request.delta,
        columns=split_columns(given["columns"]),
        **{
            name: given[name]
            for name in ("forward_only", "seed", "sign_column", "header", "format")
        },
        **size,
    )
    if given["eps"] is not None and not plan:
        note("one pass cannot size its sample by --eps; set --stored-edges, or tune a --plan")
    if plan:
        unchecked = "one pass cannot tell whether this is the stream that the plan was tuned on"
        return replace(result, notes=(*result.notes, f"{unchecked}, so eps is not assured"))
    return result
