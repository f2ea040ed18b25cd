"""One module for each family of schemes."""

from ..protocol import Scheme
from ._cross_edges import CrossEdges, IndependentSet, InducedEdges
from ._matching import Matching
from ._paths import KPath, ShortestPath
from ._subgraph import Subgraph
from ._triangles import Triangles
from ._walks import MultipassKPath, RootedTriangles, ThreePath, WalkCount

SCHEMES: dict[str, type[Scheme]] = {
    scheme.name: scheme
    for scheme in (
        Triangles,
        Subgraph,
        Matching,
        CrossEdges,
        InducedEdges,
        IndependentSet,
        ThreePath,
        RootedTriangles,
        KPath,
        ShortestPath,
        MultipassKPath,
        WalkCount,
    )
}
