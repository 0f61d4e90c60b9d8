"""A search that is saved in a file, and goes on from there."""

from slr._solver.checkpoint.search import search_with_checkpoint

__all__ = ["search_with_checkpoint"]
