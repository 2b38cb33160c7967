"""The one LaTeX printer, shared by notebooks and exports."""

import sympy

from symrel._labels import Label

__all__ = ["Displayed", "latex_label", "latex_math", "latex_text"]

_ESCAPES = {c: "\\" + c for c in "%&_#${}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


def latex_text(text: str) -> str:
    """Return text that LaTeX, in text mode, prints as it is."""
    return "".join(_ESCAPES.get(character, character) for character in text)


def latex_label(label: Label) -> str:
    """Return a component label, for math mode."""
    return str(label) if isinstance(label, int) else rf"\text{{{latex_text(str(label))}}}"


def latex_math(expression: sympy.Basic) -> str:
    """Return a SymPy object, for math mode."""
    return sympy.latex(expression)


class Displayed:
    """An object that supplies `_latex_` (math mode, cheap to make) and so displays in a notebook."""

    def _latex_(self) -> str:
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex_()}$"
