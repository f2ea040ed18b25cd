from ._executables import call_kept as call_kept
from ._folder import keeping_code as keeping_code
