"""Pictures of a search and of a two-variable problem."""

from slr._support.extras import require

require("matplotlib", "plot", "Plotting")
