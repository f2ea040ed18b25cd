"""A count or a balance from a file, sized by a plan or by hints."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np

from ...core import InputError, check_memory
from ...core.batches import Runner
from ...streams import EdgeStream
from ..classical import JayaramKallaugher
from ..index import scheme_named
from ..planning import Request, choose_plan
from ..quantum import Hybrid, PaperHybrid
from ..runs import Estimate, group_counts, report_run
from ._census import take_census
from ._file import EdgeFile, Passes
from ._job import FileJob, refuse_device
from ._sample import BYTES_PER_ARC

_METHODS = [kind.name for kind in (Hybrid, PaperHybrid, JayaramKallaugher)]
_UNCHECKED = (
    "--low-memory cannot tell whether {}, so eps is not assured, and the interval does not allow "
    "for triangles of a kind that the sample never met"
)


def estimate_from_file(
    file: EdgeFile,
    request: Request,
    seed: int | None,
    runner: Runner,
    device: Any,
    types: bool = False,
) -> Estimate:
    _check(request, device, types)
    passes, seed = Passes(file, scheme_named(request.target).needs_signs), runner.resolve_seed(seed)
    census = take_census(passes, runner.progress)
    stream = cast(EdgeStream, census)  # with a plan or hints, only its sizes are read
    if not (census.num_edges or request.plan):
        raise InputError("the source has no edges, so no hints can be true of it")
    choice = choose_plan(stream, request, seed)
    # The interval is never narrower than the plan predicts, in case this is the plan's stream.
    plan = replace(choice.plan, stream=census.fingerprint)
    arcs = plan.groups * plan.estimator.cost(stream).stored_edges
    advice = "lower it with --stored-edges or a larger --eps, or tune a plan"
    check_memory(BYTES_PER_ARC * arcs, f"a classical sample of {arcs:,.0f} edges", advice)

    sketches, copies = plan.estimator._sketches * plan.groups, plan.copies * plan.groups
    job = FileJob(passes, census, sketches, copies, seed, plan)
    answers, samples = job.run(runner)
    sketched = np.reshape([own[:2] for own in job.decoded(answers)], (plan.groups, -1, 2))
    groups = list(map(group_counts, samples, sketched))
    doubt = (
        "this is the stream that the plan was tuned on" if request.plan else "the hints are true"
    )
    choice = replace(choice, plan=plan, notes=(*job.notes, _UNCHECKED.format(doubt)))
    return report_run(stream, request, seed, choice, groups).result


def _check(request: Request, device: Any, types: bool) -> None:
    refuse_device(device)
    if request.method not in _METHODS:
        raise InputError(
            f"--low-memory runs the methods {', '.join(_METHODS)}, and not {request.method}; "
            "--one-pass runs the reservoir and priority counters without holding the graph"
        )
    if request.plan is None and request.hints is None:
        raise InputError(
            "--low-memory cannot run a pilot, which holds the graph; give a --plan from tune, or "
            "--hint-triangles and --hint-edge-triangles"
        )
    if types:
        raise InputError("--low-memory takes no --types; balance --one-pass gives all four")
