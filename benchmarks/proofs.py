"""Speed, memory and size of the annotated-stream schemes."""

import io
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from harness import GRAPHS, best_seconds, measure_command, report

from qgraphstream import proofs
from qgraphstream.streams import erdos_renyi
from qgraphstream.streams.readers import ReadOptions, open_edges

N = 1000
FRUGAL_T = 77


def write_updates(path, rows):
    """Insertions of random edges, of which the first fifth are deleted again at the end."""
    edges = np.random.default_rng(0).integers(N, size=(rows * 5 // 6, 2))
    with path.open("w") as file:
        np.savetxt(file, edges, fmt="%d %d +1")
        np.savetxt(file, edges[: rows // 6], fmt="%d %d -1")


def verifier_speed(folder):
    stream, proof = folder / "updates.txt", folder / "updates.proof"
    write_updates(stream, 1_200_000)
    updates = ReadOptions(updates=True)
    parsing = best_seconds(lambda: sum(len(b.u) for b in open_edges(stream, updates).blocks), 5)
    for t in (None, FRUGAL_T):
        made = proofs.prove("triangles", stream, proof, vertices=N, t=t)

        def verify():
            assert proofs.verify("triangles", stream, proof, vertices=N, one_pass=True)

        seconds = best_seconds(verify, 5)
        detail = f"{seconds:.2f} s and {parsing:.2f} s"
        name = f"triangle verifier / parsing, 1.2M updates, t = {made.t}"
        report(name, seconds / parsing, at_most=10, detail=detail)
    verifier, elements = made.verifier_elements, made.proof_elements
    report(f"verifier elements / n, t = {made.t}", verifier / N, at_most=1, detail=f"{verifier:,}")
    report(f"proof elements / n², t = {made.t}", elements / N**2, at_most=1, detail=f"{elements:,}")


def prover_speed(folder):
    graph = erdos_renyi(N, 0.1)
    matrix = np.random.default_rng(0).random((2 * N, 2 * N))
    product = best_seconds(lambda: matrix @ matrix)
    for t in (None, FRUGAL_T):
        seconds = best_seconds(lambda t=t: proofs.prove("triangles", graph, io.BytesIO(), t=t), 2)
        name = f"triangle prover / float64 product of 2n × 2n, t = {t or 'default'}"
        report(name, seconds / product, at_most=30, detail=f"{seconds:.2f} s and {product:.2f} s")
    source = f"example:erdos-renyi,vertices={N},density=0.1"
    usage = measure_command("prove", "triangles", source, "--out", folder / "proof", repeats=1)
    report("triangle prover, peak MB", usage.megabytes, at_most=2000)


def sparse_prover(folder):
    if (grqc := GRAPHS / "ca-GrQc.txt").exists():
        paths = folder / "sparse.proof", folder / "dense.proof"
        sparse = best_seconds(lambda: proofs.prove("triangles", grqc, paths[0]))
        with mock.patch("qgraphstream.proofs.schemes._triangles.triangle_steps", lambda _: 10**18):
            dense = best_seconds(lambda: proofs.prove("triangles", grqc, paths[1]), 1)
        assert paths[0].read_bytes() == paths[1].read_bytes()
        detail = f"{dense:.0f} s and {sparse:.2f} s"
        report(
            "dense / sparse triangle prover, ca-GrQc", dense / sparse, at_least=20, detail=detail
        )

    random = folder / "40,000 vertices.txt"
    np.savetxt(random, np.random.default_rng(0).integers(40_000, size=(200_000, 2)), fmt="%d")
    for path in [*GRAPHS.glob("wiki-Vote.txt.gz"), random]:
        for problem in ("triangles", "matching"):
            for command, flag in (("prove", "--out"), ("verify", "--proof")):
                usage = measure_command(command, problem, path, flag, folder / "proof", repeats=1)
                name = f"{command} {problem}, {path.name.partition('.')[0]}, peak MB"
                report(name, usage.megabytes, at_most=2000, detail=f"{usage.seconds:.1f} s")


def exponents():
    """Slopes on a log-log plot between a parameter and its double, from real proofs."""
    sets, ends = {"left": range(9), "right": range(5, 14)}, {"source": 0, "target": 1}
    for problem, options, t, s, papers in [
        ("triangles", {}, 40, 40, (3, 2)),
        ("subgraph", {"pattern": "C4"}, 6, 40, (4, 2)),
        ("matching", {}, 40, 40, (3, 2)),
        ("cross-edges", sets, 40, 1000, (2, 1)),
        ("3-path", ends, 40, 1000, (2, 1)),
        ("multipass-k-path", {**ends, "k": 4}, 20, 1000, (3, 1)),
    ]:
        stream = erdos_renyi(2 * t, 0.5)
        words = [
            proofs.prove(
                problem, stream, io.BytesIO(), vertices=2 * t, t=u, **options
            ).proof_elements
            for u in (t, 2 * t)
        ]
        held = [
            proofs.Verifier(problem, vertices=4 * u, t=4, **options).summary().verifier_elements
            for u in (s, 2 * s)
        ]
        for what, sizes, paper in zip(
            ("proof in t", "verifier in s"), (words, held), papers, strict=True
        ):
            report_slope(f"{problem}: exponent of the {what}", sizes, paper)

    def layered(k, width):
        """k layers with every edge between neighbours, so that each list is long."""
        u, v = np.indices((width, width)).reshape(2, -1)
        edges = np.vstack([np.column_stack([u, v + width]) + width * at for at in range(k)])
        n = (k + 1) * width
        return proofs.prove("k-path", edges, io.BytesIO(), vertices=n, source=0, target=n - 1, k=k)

    small, large = layered(8, 50), layered(8, 100)
    for what in ("proof", "verifier"):
        sizes = [getattr(made, f"{what}_elements") for made in (small, large)]
        report_slope(f"k-path: exponent of the {what} in n", sizes, 1)


def report_slope(name, sizes, paper):
    detail = f"paper {paper}; {sizes[0]:,} to {sizes[1]:,} elements"
    report(name, np.log2(sizes[1] / sizes[0]), at_most=1.15 * paper, detail=detail)


if __name__ == "__main__":
    exponents()
    with tempfile.TemporaryDirectory() as name:
        prover_speed(Path(name))
        sparse_prover(Path(name))
        verifier_speed(Path(name))
