"""The reference cases, and the scoring of users' algorithms."""

from ..arguments import check_exports
from .reference_scans import compare_algorithms
from .running import validate

__all__ = ["compare_algorithms", "validate"]

check_exports(__name__)
