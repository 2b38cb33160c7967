"""Exact, symbolic reliability of coherent systems.

The public interface is the names in ``symrel.__all__``, with those of `symrel.bounds` and
`symrel.families`. Everything else is internal.
"""

from importlib import import_module as _import_module

from symrel._errors import ModelError, SymrelError, TooLarge
from symrel._limits import limits
from symrel.laws._copulas import FGM, AliMikhailHaq, Clayton, Frank, Gumbel
from symrel.laws._generator import from_generator
from symrel.laws._law import Law
from symrel.laws._multivariate import MarshallOlkin, MultivariatePareto, exchangeable
from symrel.laws._standard import Exponential, Gamma, LogNormal, Lomax, Pareto, Uniform, Weibull
from symrel.laws._written import from_survival
from symrel.laws._written_joint import from_joint_cdf, from_joint_density, from_joint_survival
from symrel.lifetimes._joining import distortion, lifetime
from symrel.lifetimes._lifetime import Lifetime
from symrel.lifetimes._stress import residual_strength, stress_strength
from symrel.structures._formulas import from_boolean, from_cut_sets, from_path_sets
from symrel.structures._graphs import from_graph
from symrel.structures._sets import MinimalSets
from symrel.structures._signatures import convert_signature
from symrel.structures._standard import bridge, consecutive, consecutive_within, k_out_of_n, parallel, series
from symrel.structures._system import System

__version__ = "0.1.0"

__all__ = [
    # errors and limits
    "ModelError",
    "SymrelError",
    "TooLarge",
    "limits",
    # structures
    "MinimalSets",
    "System",
    "bridge",
    "consecutive",
    "consecutive_within",
    "convert_signature",
    "from_boolean",
    "from_cut_sets",
    "from_graph",
    "from_path_sets",
    "k_out_of_n",
    "parallel",
    "series",
    # laws and lifetimes
    "AliMikhailHaq",
    "Clayton",
    "Exponential",
    "FGM",
    "Frank",
    "Gamma",
    "Gumbel",
    "Law",
    "Lifetime",
    "LogNormal",
    "Lomax",
    "MarshallOlkin",
    "MultivariatePareto",
    "Pareto",
    "Uniform",
    "Weibull",
    "distortion",
    "exchangeable",
    "from_generator",
    "from_joint_cdf",
    "from_joint_density",
    "from_joint_survival",
    "from_survival",
    "lifetime",
    "residual_strength",
    "stress_strength",
]

_ON_FIRST_USE = {
    "symrel.structures._enumeration": ["coherent_systems"],
    "symrel.lifetimes._importance": ["importance"],
    "symrel.bounds._simulation": ["Estimate", "SignatureEstimate", "simulate_signature"],
    "symrel.proofs": ["Verdict", "hasse_diagram", "prove", "prove_ageing", "prove_order", "sweep"],
    "symrel.formats": ["Model", "read", "write"],
    "symrel.render": ["draw", "latex", "plot", "report", "table", "tikz"],
}


def __getattr__(name: str) -> object:
    if name in ("bounds", "families"):
        return _import_module(f"symrel.{name}")
    for module, names in _ON_FIRST_USE.items():
        if name in names:
            return getattr(_import_module(module), name)
    raise AttributeError(f"module 'symrel' has no attribute {name!r}")
