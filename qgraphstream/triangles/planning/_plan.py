"""A plan: everything that fixes an estimator, apart from the stream and the seed."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields
from typing import Any

from ...core import (
    InputError,
    PathLike,
    check_accuracy,
    check_at_least,
    check_chance,
    check_choice,
    check_count,
    read_plan,
    write_plan,
)
from ...streams import EdgeStream
from ..index import HYBRIDS, CountFormula, scheme_for
from ..variance import classical_edges

MAX_COPIES = 10**10
"""The most copies that one run simulates: some ten minutes of one core."""

COUNTED = ("all", "t0", "t1", "t2", "t3", "balanced", "unbalanced")


def methods_for(target: str) -> tuple[str, ...]:
    return ("hybrid", *["paper"] * (target == "balance"), "classical", "reservoir")


def problem_of(target: str) -> str:
    return "balance" if target == "balance" else "triangles"


def check_copies(copies: float, advice: str) -> None:
    if not copies <= MAX_COPIES:
        shown = min(copies, 1e300)  # a whole number from a file can be too large for a float
        raise InputError(
            f"this takes {shown:.3g} copies of the sketch, and the limit is {MAX_COPIES:.0e}; "
            + advice
        )


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The parameters of a triangle or balance estimator.

    Attributes:
        target: ``"all"``, another target such as ``"t1"``, or ``"balance"``.
        method: ``"hybrid"``, ``"paper"`` (balance only), ``"classical"`` or ``"reservoir"``.
        k: the threshold of a hybrid.
        copies: for a hybrid, the copies of each of its sketches.
        p, q: the chances of keeping a centre and an arc (for ``"classical"``, an edge).
        size: the edges in the reservoir.
        groups: run this many times and take the median.
        eps, delta: the accuracy that the plan was made for.
        predicted_std: the standard deviation of one group on the stream ``stream``.
        stream: that stream's fingerprint.
    """

    target: str = "all"
    method: str = "hybrid"
    k: float | None = None
    copies: tuple[int, ...] = ()
    p: float | None = None
    q: float | None = None
    size: int | None = None
    groups: int = 1
    eps: float = 0.1
    delta: float = 0.1
    predicted_std: float | None = None
    stream: str | None = None

    def __post_init__(self) -> None:
        check_choice("target", self.target, (*COUNTED, "balance"))
        check_choice("method", self.method, methods_for(self.target))
        check_accuracy(self.eps, self.delta)
        check_count("groups", self.groups)
        check_at_least("10,000 - groups", 10_000 - self.groups, 0)
        if self.predicted_std is not None:
            check_at_least("predicted_std", self.predicted_std, 0)
        if self.method == "reservoir":
            check_count("size", self._given("size"), least=2)
        else:
            check_chance("p", self._given("p"))
            check_chance("q", self._given("q"))
        sketches = len(self._scheme.targets) if self.method in HYBRIDS else 0
        if sketches:
            check_at_least("k", self._given("k"), 1)
        if not isinstance(self.copies, tuple) or len(self.copies) != sketches:
            raise InputError(f"copies is {self.copies!r}; it must be a tuple of {sketches} numbers")
        for copies in self.copies:
            check_count("copies", copies)

    def save(self, path: PathLike) -> None:
        """Write the plan as versioned JSON, atomically."""
        write_plan(path, problem_of(self.target), asdict(self))

    @classmethod
    def load(cls, path: PathLike) -> Plan:
        def parse(document: dict[str, Any]) -> Plan:
            values = {field.name: document[field.name] for field in fields(cls)}
            return cls(**{**values, "copies": tuple(values["copies"])})

        return read_plan(path, dict.fromkeys(("triangles", "balance"), parse))

    @property
    def _scheme(self) -> CountFormula:
        return scheme_for(self.target, self.method)

    def _is_tuned_on(self, stream: EdgeStream) -> bool:
        return self.predicted_std is not None and self.stream == stream.fingerprint

    def _expected_edges(self, edges: int) -> float:
        """The edges, or for a hybrid the arcs, that one group stores on average."""
        if self.method == "reservoir":
            return min(self._given("size"), edges)
        p, q = self._given("p"), self._given("q")
        return 2 * edges * p * q if self.copies else classical_edges(edges, p, q)

    def _space_bits(self, stored_edges: float, vertex_bits: int, qubit_price: float = 1) -> float:
        """The space of all groups, which store ``stored_edges`` between them."""
        if not self.copies:
            return stored_edges * self._scheme.edge_bits(vertex_bits)
        widths = self._scheme.qubits(vertex_bits).tolist()
        qubits = self.groups * sum(n * width for n, width in zip(self.copies, widths, strict=True))
        return stored_edges * self._scheme.arc_bits(vertex_bits) + qubits * qubit_price

    def _given(self, name: str) -> Any:
        if (value := getattr(self, name)) is None:
            raise InputError(f"a {self.method} plan needs {name}")
        return value
