"""The interface to Pyomo."""
