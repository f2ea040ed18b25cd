from ._counters import ClassicalCounter as ClassicalCounter
from ._counters import ReservoirCounter as ReservoirCounter
from ._pass import count_in_one_pass as count_in_one_pass
from ._result import OnePassResult as OnePassResult
