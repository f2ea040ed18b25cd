from ._intervals import Count as Count
from ._intervals import balance_estimate as balance_estimate
from ._intervals import triangle_count as triangle_count
from ._sums import Chances as Chances
from ._sums import TriangleSums as TriangleSums
from ._turnover import Turnover as Turnover
from ._unseen import Census as Census
