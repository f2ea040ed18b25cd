"""The reported costs, against a count by hand and against the arrays that the counter holds."""

import numpy as np
import pytest

from qgraphstream.onepass import ClassicalCounter, ReservoirCounter

PATH = np.column_stack([np.arange(1000), np.arange(1, 1001), np.ones(1000, int)])  # 10-bit labels


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize(
    ("kind", "options", "hash_bits"),
    [
        (ReservoirCounter, {"stored_edges": 300}, 0),
        (ClassicalCounter, {"q": 0.3}, 64),
        (ClassicalCounter, {"p": 0.5, "q": 0.5}, 64 + 65_536),
    ],
)
def test_the_costs_cover_everything_held(kind, options, hash_bits, signed):
    counter = kind(signed=signed, seed=0, **options)
    counter.update(PATH)
    result, sample = counter.estimate(), counter._current_state()
    assert result.stored_edges == len(sample.u) > 200
    assert result.space_bits == len(sample.u) * (2 * 10 + signed) + 10 + hash_bits
    sums = [
        part
        for name, part in vars(sample.tally).items()
        if isinstance(part, np.ndarray) and part.dtype == float and name != "counts"
    ]
    assert result.interval_bits == 8 * sum(part.nbytes for part in sums) >= 64 * len(sample.u)
    assert result.buffer_bits == 2**15 * (64 + 64 + 8 + 64)


def test_the_command_reports_every_cost(cli):
    arguments = ("triangles", "example:hub,triangles=2000", "--one-pass", "--stored-edges", 3000)
    fields = cli(*arguments, "--json").json
    assert (fields["passes"], fields["pilot_bits"]) == (1, 0)
    assert fields["interval_bits"] == pytest.approx(3000 * 128, abs=256)
    assert "interval bits" in cli(*arguments).out
