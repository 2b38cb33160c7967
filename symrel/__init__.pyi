"""The public names, and where each lives. Type checkers read this file, and so does the lazy loader."""

from . import bounds, families
from ._errors import ModelError, SymrelError, TooLarge
from ._limits import limits
from .bounds._simulation import Estimate, SignatureEstimate, simulate_signature
from .formats import Model, read, write
from .laws._copulas import FGM, AliMikhailHaq, Clayton, Frank, Gumbel
from .laws._generator import from_generator
from .laws._law import Law
from .laws._multivariate import MarshallOlkin, MultivariatePareto, exchangeable
from .laws._standard import Exponential, Gamma, LogNormal, Lomax, Pareto, Uniform, Weibull
from .laws._written import from_survival
from .laws._written_joint import from_joint_cdf, from_joint_density, from_joint_survival
from .lifetimes._importance import importance
from .lifetimes._joining import distortion, lifetime
from .lifetimes._lifetime import Lifetime
from .lifetimes._stress import residual_strength, stress_strength
from .proofs import Verdict, hasse_diagram, prove, prove_ageing, prove_order, sweep
from .render import draw, latex, plot, report, table, tikz
from .structures._enumeration import coherent_systems
from .structures._formulas import from_boolean, from_cut_sets, from_path_sets
from .structures._graphs import from_graph
from .structures._sets import MinimalSets
from .structures._signatures import convert_signature
from .structures._standard import bridge, consecutive, consecutive_within, k_out_of_n, parallel, series
from .structures._system import System

__version__: str
__all__ = [
    "AliMikhailHaq",
    "Clayton",
    "Estimate",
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
    "MinimalSets",
    "Model",
    "ModelError",
    "MultivariatePareto",
    "Pareto",
    "SignatureEstimate",
    "SymrelError",
    "System",
    "TooLarge",
    "Uniform",
    "Verdict",
    "Weibull",
    "bounds",
    "bridge",
    "coherent_systems",
    "consecutive",
    "consecutive_within",
    "convert_signature",
    "distortion",
    "draw",
    "exchangeable",
    "families",
    "from_boolean",
    "from_cut_sets",
    "from_generator",
    "from_graph",
    "from_joint_cdf",
    "from_joint_density",
    "from_joint_survival",
    "from_path_sets",
    "from_survival",
    "hasse_diagram",
    "importance",
    "k_out_of_n",
    "latex",
    "lifetime",
    "limits",
    "parallel",
    "plot",
    "prove",
    "prove_ageing",
    "prove_order",
    "read",
    "report",
    "residual_strength",
    "series",
    "simulate_signature",
    "stress_strength",
    "sweep",
    "table",
    "tikz",
    "write",
]
