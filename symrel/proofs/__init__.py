"""Verdicts on claims: proved with a certificate, refuted with a witness, or undecided."""

from symrel.proofs._ageing import prove_ageing
from symrel.proofs._hasse import hasse_diagram
from symrel.proofs._orders import prove_order
from symrel.proofs._prove import prove
from symrel.proofs._sweep import sweep
from symrel.proofs._verdict import Verdict

__all__ = ["Verdict", "hasse_diagram", "prove", "prove_ageing", "prove_order", "sweep"]
