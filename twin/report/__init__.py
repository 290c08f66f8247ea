"""Plots and the HTML report."""

from ..arguments import check_exports
from .pattern_plots import plot_cuts

__all__ = ["plot_cuts"]

check_exports(__name__)
