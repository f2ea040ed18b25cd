from ._algorithm import HiddenMatching as HiddenMatching
from ._stream import MatchingStream as MatchingStream
from ._stream import random_stream as random_stream
