"""Many cases of one scenario: on the local cores or a cluster, and kept as they finish."""

from .study import Case, Outcome, Study

__all__ = ["Case", "Outcome", "Study"]
