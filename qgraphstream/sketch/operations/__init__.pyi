from ._answer import answer as answer
from ._compiled import compiled_qnode as compiled_qnode
from ._template import PairSketch as PairSketch
