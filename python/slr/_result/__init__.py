"""What a search reports, and how that is shown.

Stored pickles look for the classes here.
"""

from slr._result.result import Progress, Result, Stats, Status, result_from

__all__ = ["Progress", "Result", "Stats", "Status", "result_from"]
