from ._algorithm import HiddenMatching as HiddenMatching
from ._run import MatchingRun as MatchingRun
from ._run import run_hidden_matching as run_hidden_matching
from ._stream import MatchingStream as MatchingStream
from ._stream import random_stream as random_stream
