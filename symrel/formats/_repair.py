"""The unavailability of components that are repaired, as Open-PSA defines it.

Each model stays a named function of time until it is evaluated, so that it can be written to a
file as it was read, and is never mistaken for the distribution of a lifetime.
"""

import sympy

from symrel._errors import ModelError
from symrel._limits import check_limit
from symrel.formats._arithmetic import Function, piecewise

__all__ = ["GLM", "REPAIR_MODELS", "is_repaired", "periodic_test", "written_out"]


class _Repaired(sympy.Function):
    """A function whose last argument is the time. At a time that is a number, it becomes its formula."""

    @classmethod
    def eval(cls, *arguments: sympy.Expr) -> sympy.Expr | None:
        return cls(*arguments, evaluate=False).formula() if arguments[-1].is_number else None


class GLM(_Repaired):
    """``GLM(gamma, rate, repair, t)``: down at first with probability gamma, and repaired on failing."""

    def formula(self) -> sympy.Expr:
        gamma, rate, repair, t = self.args
        if (rate + repair).is_zero:
            return gamma
        limit = rate / (rate + repair)
        return limit + (gamma - limit) * sympy.exp(-(rate + repair) * t)


class periodic_test(_Repaired):
    """``periodic_test(rate, [repair,] interval, first, t)``: failures are found only at tests.

    Tests fall at ``first + n * interval`` and take no time. Without a repair rate, neither does
    repair. At the instant of a test, the value is the one just before it.
    """

    def formula(self) -> sympy.Expr:
        rate, *repair, interval, first, t = self.args
        untested = 1 - sympy.exp(-rate * t)
        if (t <= first) is sympy.true:
            return untested
        periods = sympy.ceiling((t - first) / interval) - 1
        elapsed = t - first - periods * interval
        down = 1 - sympy.exp(-rate * elapsed)
        if repair and not rate.is_zero:
            (mu,) = repair
            check_limit("terms", periods if periods.is_Integer else 0, "following every test")

            def lag(s: sympy.Expr) -> sympy.Expr:
                """How much likelier a component is down at s, if it was under repair at 0 and not up."""
                if (mu - rate).is_zero:
                    return sympy.exp(-rate * s) * (1 - rate * s)
                return (mu * sympy.exp(-mu * s) - rate * sympy.exp(-rate * s)) / (mu - rate)

            # From one test to the next, u becomes 1 - exp(-rate interval) + u lag(interval).
            steady = (1 - sympy.exp(-rate * interval)) / (1 - lag(interval))
            at_test = steady + (1 - sympy.exp(-rate * first) - steady) * lag(interval) ** periods
            down += at_test * lag(elapsed)
        return piecewise((untested, t <= first), (down, True))


def _require(model: str, holds: bool, condition: str) -> None:
    if not holds:
        raise ModelError(f"{model} needs {condition}; correct its arguments")


def _glm(gamma: sympy.Expr, rate: sympy.Expr, repair: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
    signs = (gamma, 1 - gamma, rate, repair, t)
    _require("GLM", not any(x.is_negative for x in signs), "gamma in [0, 1], and rates and a time from 0 up")
    return written_out(GLM(gamma, rate, repair, t)) if repair.is_zero else GLM(gamma, rate, repair, t)


def _periodic_test(*arguments: sympy.Expr) -> sympy.Expr:
    valid = not any(x.is_negative for x in arguments) and not arguments[-3].is_zero
    _require("periodic-test", valid, "a positive interval, and rates and times from 0 up")
    return periodic_test(*arguments)


REPAIR_MODELS: dict[str, Function] = {"GLM": (_glm, 4, 4), "periodic_test": (_periodic_test, 4, 5)}


def is_repaired(q: sympy.Expr, t: sympy.Symbol) -> bool:
    """Return whether a probability of failure at time t comes from a model with repair."""
    return any(model.has(t) for model in q.atoms(_Repaired))


def written_out(q: sympy.Expr) -> sympy.Expr:
    """Return a probability with each model of repair replaced by its formula."""
    return q.replace(lambda x: isinstance(x, _Repaired), lambda x: x.formula())
