"""Documents, tables and figures."""

from symrel.render._drawing import draw, tikz
from symrel.render._latex import latex
from symrel.render._plot import plot
from symrel.render._report import report
from symrel.render._table import table

__all__ = ["draw", "latex", "plot", "report", "table", "tikz"]
