import re

import pytest
import sympy

import symrel as sr


def test_parameters_stay_symbolic(load):
    x, y = sympy.symbols("x lambda")
    text = 'param x; param lambda;\ntoplevel "T";\n"T" or "A" B; /* both */\n'
    text += '"A" lambda=x dorm=0.3; B lambda = 2 * lambda;'
    assert sympy.cancel(load("a.dft", text).lifetime().mean() - 1 / (x + 2 * y)) == 0


@pytest.mark.parametrize("vote", ["2of4", "vot2", "2OF4"])
def test_votes_count_failures(load, vote):
    model = load("a.dft", f"toplevel T; T {vote} A B C D;" + "".join(f"{x} prob=0.2;" for x in "ABCD"))
    assert model.system == sr.k_out_of_n(2, "ABCD", kind="F")


@pytest.mark.parametrize(
    ("attributes", "law"),
    [
        ("lambda=4 phases=3", sr.Gamma(shape=3, rate=4)),
        ("rate=4 shape=2", sr.Weibull(shape=2, scale=4)),
        ("mean=-1 stddev=0.3", sr.LogNormal(mu=-1, sigma=0.3)),
        ("lambda=1e-3 cov=1 res=0 repl=1 dorm=0", sr.Exponential(rate=0.001)),
    ],
)
def test_laws(load, attributes, law):
    assert load("a.dft", f"toplevel A; A {attributes};").unreliability(3, digits=20) == law.cdf(3, digits=20)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        *(
            (f"T {gate} A A;", f"line 3: 'T' is a dynamic gate ({gate})")
            for gate in ("pand", "wsp", "fdep", "seq")
        ),
        ("T pdep=0.5 A A;", "dynamic gate (pdep)"),
        ("T and U; U or T A;", "cycle, 'T' -> 'U' -> 'T'"),
        ("T and A Aa;", "line 3: unknown event 'Aa'; did you mean 'A'"),
        ("T 2of3 A A;", "counts 2 of 3 failures, but has 2"),
        ("T lambda=x;", "x is not a declared parameter"),
        ("T lambda=1 repair=2;", "repair=2 is not supported"),
        ("T lambda=1 colour=2;", "'colour'"),
        ("T lambda=0.5", "no ';'"),
        ('T and "A;', "never closed"),
        ("U and A;", "line 1: unknown event 'T'"),
    ],
)
def test_refusals(load, line, message):
    with pytest.raises(sr.ModelError, match=re.escape(message)):
        load("a.dft", f"toplevel T;\nA lambda=1;\n{line}")
