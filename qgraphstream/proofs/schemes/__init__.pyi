from ._table import SCHEMES as SCHEMES
