from ._dimacs import read_dimacs as read_dimacs
from ._gml import read_gml as read_gml
from ._graphml import read_graphml as read_graphml
from ._matrix_market import read_matrix_market as read_matrix_market
from ._metis import is_metis as is_metis
from ._metis import read_metis as read_metis
from ._pajek import read_pajek as read_pajek
