"""Settings shared by the tests, the doctests and the examples in the manual."""

import os

import mpmath
import pytest
import sympy
from hypothesis import HealthCheck, settings

import symrel

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _doctest_names(doctest_namespace):
    doctest_namespace.update(sr=symrel, sympy=sympy)


@pytest.fixture
def precise():
    """Thirty digits for the references that tests compute in mpmath."""
    with mpmath.workdps(30):
        yield
