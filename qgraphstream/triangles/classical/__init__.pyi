from ._jayaram_kallaugher import Sample as Sample
from ._jayaram_kallaugher import classical_half as classical_half
from ._jayaram_kallaugher import high_sums as high_sums
from ._jayaram_kallaugher import jayaram_kallaugher as jayaram_kallaugher
from ._jayaram_kallaugher import reservoir as reservoir
from ._jayaram_kallaugher import sample_classical_half as sample_classical_half
from ._jayaram_kallaugher import sample_jayaram_kallaugher as sample_jayaram_kallaugher
from ._jayaram_kallaugher import sample_reservoir as sample_reservoir
