from ._laws import circuit_law as circuit_law
from ._program import ANY as ANY
from ._program import Program as Program
from ._rotated_coins import law_of_chances as law_of_chances
from ._scan import law_of_coins as law_of_coins
from ._sets import Law as Law
from ._sets import run_on_set as run_on_set
from ._sets import set_law as set_law
