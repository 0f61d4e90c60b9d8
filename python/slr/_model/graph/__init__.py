"""The nonlinear terms of a model as one graph, in arrays, with each distinct term found once.

`reading` builds it from forms, and `writing` turns a part of it into the atoms of a `Problem`.
"""
