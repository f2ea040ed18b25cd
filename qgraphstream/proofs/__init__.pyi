from ._prove import prove as prove
from ._results import ProofSummary as ProofSummary
from ._results import Verdict as Verdict
from ._results import VerifierSummary as VerifierSummary
from ._verifier import Verifier as Verifier
from ._verify import verify as verify
from ._verify import watch as watch
