"""How loudly should radio links send, when each is noise to the others?

A link carries log2(1 + SINR) bits per use, where SINR is its signal over interference and noise.
The sum of these rates has many local maxima. The data is made up.
"""

import numpy as np

import slr

links, noise, budget, least_sinr = 4, 1e-10, 0.5, 21
rng = np.random.default_rng(1)
senders = rng.uniform(0, 150, (links, 2))
receivers = senders + rng.normal(0, 15, (links, 2))
gain = 1e-3 * (np.linalg.norm(receivers[:, None] - senders, axis=2) + 10) ** -3.5
own = gain.diagonal()


def sinr(power):
    return own * power / (power @ (gain - np.diag(own)).T + noise)


m = slr.Model()
power = m.variables(links, lb=0, name="power")
m.add(power.sum() <= budget, name="budget")
m.add(sinr(power) >= least_sinr, name="quality")
m.maximize(np.log2(1 + sinr(power)).sum())
result = m.solve()

print(f"{result.fun:.5f} bits per use, at {result.value(power).round(4)} W")
print(f"More power is worth {result.marginal('budget'):.3f} bits per W")
print(f"A higher least SINR costs {-result.marginal('quality').round(3) + 0} bits per unit")
