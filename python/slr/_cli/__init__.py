"""The command line."""

from slr._cli.commands import main

__all__ = ["main"]
