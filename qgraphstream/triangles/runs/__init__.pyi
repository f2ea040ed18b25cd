from ._estimate import Estimate as Estimate
from ._estimate import Run as Run
from ._estimate import exact_fields as exact_fields
from ._estimate import run_request as run_request
from ._intervals import answer_moments as answer_moments
from ._intervals import type_readings as type_readings
from ._run import SketchJob as SketchJob
from ._trials import run_trials as run_trials
