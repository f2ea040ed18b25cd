"""``dicut``, ``tune dicut``, ``tune rounding`` and ``trials dicut``."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ...core import InputError, save_figure
from .. import _options as opt
from .._app import app, trials, tune
from .._io import load, report, save_and_report
from .._paths import PLAN, PLOT


def _parse_copies(text: str) -> int:
    """Budgets are large enough that people write them as 1e12."""
    from decimal import Decimal

    try:
        number = Decimal(text.replace(",", ""))
        if number == number.to_integral_value() and abs(number) < 10**100:
            return int(number)
    except ArithmeticError:
        pass
    raise InputError(f"copies is {text!r}; it must be a whole number, such as 5000000 or 1e12")


Method = Annotated[
    str,
    Option(
        metavar="quantum|snapshot|classical|exact",
        help="The sketch, the value it estimates, the 4/9 value, or the optimum.",
    ),
]
Rule = Annotated[
    str | None,
    Option(
        "--rounding",
        metavar="NAME",
        help="default, three-class, feige-jozeph, singer or hwang-singer-velusamy.",
    ),
]
Kappa = Annotated[int | None, Option(help="How finely out-degrees are sampled; follows --eps.")]
Growth = Annotated[float | None, Option(help="The ratio between degree classes; follows --eps.")]
Noise = Annotated[float | None, Option(help="The most noise added to a bias; 0 by default.")]
Copies = Annotated[
    int | None, Option(parser=_parse_copies, metavar="N", help="A budget of copies, such as 1e12.")
]
Steps = Annotated[int, Option(help="Steps of the optimizer.")]


@app.command()
def dicut(
    source: opt.Source,
    method: Method = "quantum",
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    plan: opt.PlanFile = None,
    rounding: Rule = None,
    kappa: Kappa = None,
    growth: Growth = None,
    noise: Noise = None,
    copies: Copies = None,
    time_limit: Annotated[float, Option(help="Seconds that the exact method may take.")] = 60,
    plot: Annotated[
        Path | None, Option(help="Save the exact snapshot's heat map here."), PLOT
    ] = None,
    seed: opt.Seed = None,
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Approximate the maximum directed cut. Each row 'u v' is the arc from u to v."""
    from ...dicut import estimate_dicut, plot_snapshot

    stream = load(source, format, columns, header, directed=True)
    sketch: dict[str, Any] = {"kappa": kappa, "growth": growth, "noise": noise, "copies": copies}
    rule: dict[str, Any] = {"method": method, "plan": plan, "rounding": rounding}
    result = estimate_dicut(
        stream, eps=eps, delta=delta, seed=seed, time_limit=time_limit, **rule, **sketch
    )
    if plot:
        save_figure(plot_snapshot(stream, result.rounding), plot)
    report(result, json)


@tune.command("dicut")
def tune_dicut(
    source: opt.Source,
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    copies: Copies = None,
    stored_edges: Annotated[
        int | None, Option(min=0, help="Any budget is met: this sketch stores no arcs.")
    ] = None,
    classes: Annotated[int | None, Option(help="Bias classes; 21 unless more are needed.")] = None,
    rounding: Rule = None,
    plan: Annotated[Path | None, Option(help="Start from the rule in this plan."), PLAN] = None,
    min_ratio: Annotated[float, Option(help="Keep the worst-case ratio at least this.")] = 0,
    caution: Annotated[float, Option(help="Standard deviations to take off the mean.")] = 1,
    steps: Steps = 200,
    trials: opt.TrialCount = 40,
    out: opt.PlanOut = None,
    plot: opt.PlotFile = None,
    seed: opt.Seed = None,
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Fit the rounding rule, kappa, the degree classes and the copies to a digraph."""
    from ...dicut import Rounding
    from ...tuning import tune_dicut

    if plan and rounding:
        raise InputError("--plan and --rounding both name a rule to start from; give one")
    result = tune_dicut(
        load(source, format, columns, header, directed=True),
        eps=eps,
        delta=delta,
        copies=copies,
        classes=classes,
        rounding=Rounding.load(plan) if plan else rounding,
        min_ratio=min_ratio,
        caution=caution,
        steps=steps,
        trials=trials,
        seed=seed,
        progress=True,
    )
    save_and_report(result, json, plot, out)


@tune.command("rounding")
def tune_rounding(
    classes: Annotated[int, Option(help="How many bias classes the rule has.")] = 21,
    steps: Steps = 400,
    out: opt.PlanOut = None,
    plot: opt.PlotFile = None,
    seed: Annotated[int | None, Option(help="Has no effect: nothing here is random.")] = None,
    json: opt.Json = False,
) -> None:
    """Raise the worst-case ratio of a Max-DiCut rounding rule."""
    from ...tuning import tune_rounding

    save_and_report(tune_rounding(classes, steps=steps, progress=True), json, plot, out)


@trials.command("dicut")
def dicut_trials(
    source: opt.Source,
    trials: opt.TrialCount = 100,
    method: Method = "quantum",
    eps: opt.Eps = 0.1,
    delta: opt.Delta = 0.1,
    plan: opt.PlanFile = None,
    rounding: Rule = None,
    kappa: Kappa = None,
    growth: Growth = None,
    noise: Noise = None,
    copies: Copies = None,
    plot: opt.PlotFile = None,
    scheduler: opt.Scheduler = None,
    checkpoint: opt.Checkpoint = None,
    seed: opt.Seed = None,
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Repeat a Max-DiCut estimate and score it against the snapshot value."""
    from ...core.batches import cluster
    from ...tuning import dicut_trials

    stream = load(source, format, columns, header, directed=True)
    with cluster(scheduler) as executor:
        result = dicut_trials(
            stream,
            trials=trials,
            method=method,
            eps=eps,
            delta=delta,
            seed=seed,
            plan=plan,
            rounding=rounding,
            kappa=kappa,
            growth=growth,
            noise=noise,
            copies=copies,
            executor=executor,
            checkpoint=checkpoint,
            progress=True,
        )
    save_and_report(result, json, plot)
