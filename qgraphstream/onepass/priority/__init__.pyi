from ._rule import PriorityRule as PriorityRule
from ._weights import Weights as Weights
from ._weights import as_weights as as_weights
from ._weights import chances_of as chances_of
