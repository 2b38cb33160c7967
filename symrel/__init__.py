"""Exact, symbolic reliability of coherent systems.

The public interface is the names in ``symrel.__all__``, with those of `symrel.bounds` and
`symrel.families`. Everything else is internal.
"""

from symrel._errors import ModelError, SymrelError, TooLarge
from symrel._limits import limits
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
    # bounds and estimates
    # proofs
    # families
    # files
    # output
]
