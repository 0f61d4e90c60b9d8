"""Which few assets give the best Sharpe ratio?

The ratio is the mean excess return over its standard deviation. A limit on the number of holdings
makes it a combinatorial problem. The data is made up, from a model with three factors.
"""

import numpy as np

import slr

assets, most_held = 20, 4
rng = np.random.default_rng(0)
mean = rng.normal(0.06, 0.015, assets)
loadings = rng.normal([0.16, 0, 0], [0.04, 0.06, 0.06], (assets, 3))
covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.3, assets) ** 2)

m = slr.Model()
w = m.variables(assets, lb=0, name="w")
held = m.variables(assets, 0, 1, integer=True, name="held")
m.add(w.sum() == 1, name="invested")
m.add(w <= held, name="only_held")
m.add(held.sum() <= most_held, name="holdings")
m.maximize(mean @ w / np.sqrt(w @ covariance @ w))
result = m.solve()

weights = result.value(w)
print(f"Sharpe ratio {result.fun:.5f}; no {most_held} assets beat {result.bound:.5f}")
for asset in np.flatnonzero(result.value(held)):
    print(f"  asset {asset}: {weights[asset]:.1%}")
