"""Plots and the HTML report."""

from .pattern_plots import plot_cuts

__all__ = ["plot_cuts"]
