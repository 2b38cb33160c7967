"""The command: arguments in, text out."""

from symrel.cli._commands import main

__all__ = ["main"]
