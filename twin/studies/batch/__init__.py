"""Many cases of one scenario: on the local cores or a cluster, and kept as they finish."""

from .study import Case, Outcome, Study, study_folder

__all__ = ["Case", "Outcome", "Study", "study_folder"]
