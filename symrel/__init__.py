"""Exact, symbolic reliability of coherent systems.

The public interface is the names in ``symrel.__all__``, with those of `symrel.bounds` and
`symrel.families`. Everything else is internal. Each name is imported on first use.
"""

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
