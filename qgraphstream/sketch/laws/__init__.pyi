from ._qnodes import chances_by_query as chances_by_query
from ._qnodes import circuit_law as circuit_law
from ._qnodes import total_chances as total_chances
from ._rotated_coins import law_of_chances as law_of_chances
from ._scan import law_of_coins as law_of_coins
