"""Options that several commands share."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ._paths import GRAPH, PLAN, PLOT, Writes

Source = Annotated[
    str,
    Argument(metavar="SOURCE", help="A graph file, - for standard input, or example:NAME."),
    GRAPH,
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int | None, Option(help="Makes the run repeatable.")]
Eps = Annotated[float, Option(help="The relative error to aim for.")]
Delta = Annotated[float, Option(help="The allowed chance of missing it.")]
PlanFile = Annotated[
    Path | None, Option("--plan", help="Use the parameters that tune saved."), PLAN
]
PlanOut = Annotated[Path | None, Option("--out", help="Save the plan here."), Writes("the plan")]
PlotFile = Annotated[
    Path | None, Option("--plot", help="Save a plot here (.png, .svg or .pdf)."), PLOT
]
TrialCount = Annotated[int, Option("--trials", help="How many independent experiments to run.")]
Scheduler = Annotated[
    str | None, Option(help="Run on Dask: a scheduler's address, or local to start a cluster.")
]
Checkpoint = Annotated[
    Path | None,
    Option(help="Save progress here, and resume from it if it exists."),
    Writes("the checkpoint"),
]

Format = Annotated[str | None, Option("--format", help="The file's format, if it is misjudged.")]
Columns = Annotated[
    str | None, Option(metavar="U,V", help="The columns with the ends, by name or number from 1.")
]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether the first row is a header.")
]
Signed = Annotated[bool, Option("--signed", help="Read a sign for each edge.")]
Directed = Annotated[bool, Option("--directed", help="Keep u→v and v→u apart.")]
SignColumn = Annotated[
    str | None, Option(help="The column or attribute with the sign, by name or number from 1.")
]
Conflicts = Annotated[
    str, Option(metavar="drop|first|last", help="What to do with a pair whose signs disagree.")
]
