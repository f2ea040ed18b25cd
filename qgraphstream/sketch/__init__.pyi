from ._program import ANY as ANY
from ._program import Program as Program
from ._sets import Law as Law
from ._sets import run_on_set as run_on_set
from ._sets import set_law as set_law
