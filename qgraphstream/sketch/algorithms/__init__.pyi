from ._algorithm import SketchAlgorithm as SketchAlgorithm
from ._answers import Answers as Answers
from ._answers import SketchEstimate as SketchEstimate
from ._sampler import sample_program as sample_program
