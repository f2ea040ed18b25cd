from ._table import service_for as service_for
