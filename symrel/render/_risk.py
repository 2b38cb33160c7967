"""What a report says of a model: the top probability, the cut sets that matter and the importance ranking."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from typing import Any

import sympy

from symrel._balls import evaluate
from symrel._labels import Label
from symrel._spelling import label_text
from symrel.diagram._diagram import FALSE, Diagram
from symrel.render._findings import Request, add_law, add_reliability, add_sets, add_structure, fresh_symbol
from symrel.render._model import ModelLike
from symrel.render._sheet import USUAL_DIGITS, Sheet
from symrel.render._table import Table
from symrel.render._values import as_data, as_math, as_plain

__all__ = ["add_model", "heaviest_solutions"]

_LEADING = 10
_RANKED = 20
_MOST_ATOMS = 12
_IMPOSSIBLE = -1e9
_MEASURES = {
    "criticality": "Criticality",
    "birnbaum": "Birnbaum",
    "fussell-vesely": "Fussell-Vesely",
    "risk achievement worth": "RAW",
    "risk reduction worth": "RRW",
}


def heaviest_solutions(diagram: Diagram, weights: Sequence[float]) -> Iterator[list[int]]:
    """Yield the sets of variables that make a diagram true, by descending sum of weights.

    One pass finds the best completion from each node. Each solution then follows the best edges
    from the most promising turn not yet taken.
    """
    best = list(diagram.ascend(-math.inf, 0.0, lambda i, low, high: max(low, high + weights[i])))[::-1]
    turns: list[tuple[float, list[int], int, int]] = [(0, [], 0, diagram.root)] * (diagram.root != FALSE)
    while turns:
        _, chosen, depth, node = heapq.heappop(turns)
        weight = sum(weights[i] for i in chosen)
        for (variable, low, high), below in zip(diagram.levels[depth:], best[depth + 1 :]):
            depth += 1
            taken = (-weight - weights[variable] - below[high[node]], [*chosen, variable], depth, high[node])
            better, worse = sorted([taken, (-weight - below[low[node]], chosen, depth, low[node])])
            if worse[3] != FALSE:
                heapq.heappush(turns, worse)
            weight += weights[variable] * (better is taken)
            _, chosen, _, node = better
        yield sorted(chosen)


def _leading_cut_sets(model: ModelLike, q: Mapping[Label, sympy.Expr] | None) -> list[tuple[Label, ...]]:
    """Return the most probable cut sets, or without numbers the smallest."""
    cuts, labels = model.system.minimal_cut_sets(), model.system.components
    if q is None:
        return list(islice(cuts._in_order(), _LEADING))
    chances = {x: evaluate(x, 15) for x in set(q.values())}
    logarithms = {x: float(sympy.log(value)) if value else _IMPOSSIBLE for x, value in chances.items()}
    weights = [logarithms[q[label]] for label in labels]
    leading = list(islice(heaviest_solutions(cuts._diagram, weights), _LEADING))
    leading.sort(key=lambda members: (-math.fsum(weights[i] for i in members), members))
    return [tuple(labels[i] for i in members) for members in leading]


def _add_cut_sets(sheet: Sheet, model: ModelLike, q: Mapping[Label, sympy.Expr] | None, digits: int) -> None:
    if "minimal_cut_sets" in sheet.omitted and "minimal_cut_set_count" not in sheet.data:
        return
    title = "Smallest cut sets" if q is None else "Most probable cut sets"
    leading = sheet.attempt("leading_cut_sets", title, partial(_leading_cut_sets, model, q))
    if not leading:
        return
    columns: dict[str, list[Any]] = {"cut_set": leading}
    if q is not None:
        columns["probability"] = [evaluate(sympy.Mul(*(q[x] for x in cut)), digits) for cut in leading]
    sheet.data["leading_cut_sets"] = [dict(zip(columns, as_data(row))) for row in zip(*columns.values())]
    rows = tuple(
        ("{" + ", ".join(map(label_text, cut)) + "}", *rest) for cut, *rest in zip(*columns.values())
    )
    sheet.show(title, Table(("Cut set", "Probability")[: len(columns)], rows))


def _add_importance(sheet: Sheet, model: ModelLike, time: Any, numbers: bool, digits: int) -> None:
    """Rank by the first measure that can be had. Without numbers there is only structural importance."""
    columns = {}
    for measure, heading in (_MEASURES if numbers else {"structural": "Structural"}).items():
        compute = partial(model.importance, measure, time, digits)
        if values := sheet.attempt(f"importance: {measure}", f"{heading} importance", compute):
            columns[measure, heading] = values
    if not columns:
        return
    scores = next(iter(columns.values()))
    ranked = sorted(scores, key=lambda label: -scores[label])
    sheet.data["importance"] = {
        measure: {label_text(label): as_data(values[label]) for label in ranked}
        for (measure, _), values in columns.items()
    }
    rows = tuple((label_text(x), *(values[x] for values in columns.values())) for x in ranked[:_RANKED])
    extent = f" (the first {_RANKED} of {len(ranked):,})" * (len(ranked) > _RANKED)
    sheet.show(
        f"Importance, ranked{extent}", Table(("Component", *(heading for _, heading in columns)), rows)
    )


def _add_probability(
    sheet: Sheet, key: str, title: str, symbol: str, compute: Any, try_exactly: bool
) -> None:
    """Add a number, exactly if that is in reach."""
    if try_exactly and (value := Sheet("").attempt(key, title, compute)) is not None:
        sheet.add(key, title, symbol, lambda: value, compute(USUAL_DIGITS))
        return
    sheet.notes.append(f"{title} is rounded, because its exact form is too large; more digits can be had.")
    sheet.add(key, title, symbol, partial(compute, 2 * USUAL_DIGITS))


def _add_top(sheet: Sheet, model: ModelLike, time: Any, request: Request) -> dict[Label, sympy.Expr] | None:
    """Add the top probability. Return those of the components, if they are independent and numbers."""
    q = None if model._dependence else model._failures(time)
    atoms = {x for x in (q or {}).values() if not x.is_Rational}
    numbers = q is not None and all(x.is_number for x in atoms)
    when = f" at t = {as_plain(time)}" * (time is not None and not time.is_Symbol)
    argument = "" if time is None else f"({as_math(time)})"
    wanted = [("unreliability", "Top event probability" if model._tree else "Unreliability", "Q")]
    for key, title, symbol in wanted + [("reliability", "Reliability", "R")] * (
        not model._tree and time is None
    ):
        compute = partial(getattr(model, key), time)
        if numbers and request.digits is None:
            _add_probability(sheet, key, title + when, symbol + argument, compute, len(atoms) <= _MOST_ATOMS)
        else:
            sheet.add(key, title + when, symbol + argument, request.rounded(compute))
    return q if numbers else None


def add_model(sheet: Sheet, model: ModelLike, request: Request) -> None:
    """Add what can be said of a model, with as much as it knows of its components."""
    sheet.notes += model.notes
    time = model._time if request.time is None else request.time
    if model._is_quantified and model._needs_time:
        if time is None:
            time = fresh_symbol("txu", *(x for value in model._values.values() for x in _formulas(value)))
            sheet.notes.append(
                "The probabilities depend on the time; give one for numbers and their ranking."
            )
        sheet.data["time"] = as_data(time)
    else:
        sheet.notes += ["No probability depends on the time, so it is not used."] * (request.time is not None)
        time = None
    q = _add_top(sheet, model, time, request) if model._is_quantified else None
    if not model._is_quantified:
        sheet.notes.append("Some components have no probability or law, so only the structure is reported.")
    if model._tree is None:
        add_structure(sheet, model.system)
        if not model._is_quantified:
            add_reliability(sheet, model.system, Request())
    elif counts := add_sets(sheet, "cut", model.system.minimal_cut_sets(), show=False):
        rows = tuple((sympy.Integer(order), sympy.Integer(number)) for order, number in counts.items())
        sheet.show("Minimal cut sets by order", Table(("Order", "Number"), rows))
    digits = request.digits or USUAL_DIGITS
    if q is not None or model._tree is not None:
        _add_cut_sets(sheet, model, q, digits)
    _add_importance(sheet, model, time, q is not None, digits)
    if model._is_quantified and (model._needs_time or request.stress is not None):
        law = sheet.attempt("mean", "Mean life", model.lifetime)
        if law is not None:
            add_law(sheet, law, replace(request, time=time), curves=model._tree is None)


def _formulas(value: Any) -> tuple[sympy.Expr, ...]:
    return (value,) if isinstance(value, sympy.Expr) else value._ingredients
