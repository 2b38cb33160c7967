"""Simulated signatures agree with exact ones, within their own standard errors."""

import networkx as nx
import pytest

import symrel as sr

SYSTEMS = [
    sr.bridge(),
    sr.consecutive_within(3, 5, 12, kind="G", circular=True),
    sr.from_graph(nx.grid_2d_graph(3, 3), [(0, 0), (2, 2)]),
    sr.from_graph(nx.DiGraph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]), [0, 3], "both"),
    sr.series(1),
]


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_signature(system):
    estimate = sr.simulate_signature(system, 20_000, seed=3)
    assert sum(estimate.signature) == 1 and estimate.samples == 20_000
    for share, error, exact in zip(
        estimate.signature, estimate.standard_errors, system.signature(), strict=True
    ):
        assert abs(share - exact) <= 4.5 * error


@pytest.mark.parametrize(
    "model",
    [
        {"laws": sr.Exponential(rate=2)},
        {"laws": sr.LogNormal(mu=0, sigma=1)},
        {"laws": sr.Uniform(low=1, high=2)},
        {"laws": sr.MultivariatePareto(shape=3)},
        {"laws": sr.MarshallOlkin(rates=1, common=1)},
        {"laws": sr.Exponential(rate=1), "copula": sr.Frank(theta=2)},
    ],
    ids=str,
)
def test_survival_and_mean(model):
    estimate, T = sr.simulate_signature(sr.bridge(), 5000, seed=1), sr.lifetime(sr.bridge(), **model)
    for (value, error), exact in [
        (estimate.survival(t=1.25, **model), T.survival(1.25, 10)),
        (estimate.mean(**model), T.mean(10)),
    ]:
        assert abs(value - exact) <= 4 * error < 0.1 * exact


def test_seeds_and_no_diagram():
    with sr.limits(nodes=2, states=2):
        system = sr.consecutive_within(40, 80, 400, kind="F")
        first, again, other = (sr.simulate_signature(system, 200, seed) for seed in (1, 1, 2))
    assert first == again != other


def test_bad_input():
    with pytest.raises(sr.ModelError, match="samples=0"):
        sr.simulate_signature(sr.bridge(), 0)
    with pytest.raises(sr.ModelError, match="no signature"):
        sr.simulate_signature(sr.from_path_sets([], 2), 10)
    with pytest.raises(sr.ModelError, match="exchangeable"):
        sr.simulate_signature(sr.series(2), 10).mean([sr.Exponential(rate=1), sr.Exponential(rate=2)])
