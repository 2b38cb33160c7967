"""Files to and from models."""

from symrel.formats._files import read, write
from symrel.formats._model import Model

__all__ = ["Model", "read", "write"]
