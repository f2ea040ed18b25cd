"""Boolean Hidden Matching on the pair sketch."""

from __future__ import annotations

import numpy as np

from ..core import Sample
from ..sketch import Answers, Program, SketchAlgorithm
from ._stream import MatchingStream


class HiddenMatching(SketchAlgorithm):
    """Estimates the share of true claims less the share of false ones: +1 or -1 if all agree."""

    def program(self, stream: MatchingStream) -> Program:
        """Returns one copy, which keeps each bit as the phase of its position."""
        positions = len(stream.bits)
        program = Program(registers=((positions - 1).bit_length(),), size=positions)
        for position in np.flatnonzero(stream.bits).tolist():
            program.negate((position,))
        # A pair answers +1 if its phases agree, so with this sign +1 means that the claim is true.
        for (i, j), claim in zip(stream.pairs.tolist(), stream.claims.tolist(), strict=True):
            program.query_pair((i,), (j,), sign=(-1) ** claim)
        return program

    def decode(self, answers: Answers, stream: MatchingStream) -> Sample:
        """Returns the mean answer, scaled by the chance that a copy answers at all."""
        scale = len(stream.bits) / (2 * len(stream.pairs))
        return Sample(scale * answers.mean, scale**2 * answers.variance_of_mean, 0)
