"""One module for each family of schemes."""

from .._scheme import Scheme
from .cross_edges import CrossEdges, IndependentSet, InducedEdges
from .matching import Matching
from .paths import KPath, ShortestPath
from .subgraph import Subgraph
from .triangles import Triangles
from .walks import MultipassKPath, RootedTriangles, ThreePath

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
    )
}
