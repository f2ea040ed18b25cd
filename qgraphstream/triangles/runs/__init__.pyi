from ._estimate import Run as Run
from ._estimate import report_run as report_run
from ._estimate import run_request as run_request
from ._intervals import type_estimates as type_estimates
from ._result import Estimate as Estimate
from ._result import exact_fields as exact_fields
from ._run import group_counts as group_counts
from ._trials import run_trials as run_trials
