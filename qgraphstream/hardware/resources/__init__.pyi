from ._machine import Machine as Machine
from ._price import CopyPrice as CopyPrice
from ._price import Resources as Resources
from ._price import price_run as price_run
