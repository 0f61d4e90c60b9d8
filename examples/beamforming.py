"""How should an array of antennas send one stream to several listeners?

Each antenna has a complex weight. A listener hears the beam through its channel, over its own noise
and the noise that the amplifiers add. The worst listener's signal-to-noise ratio sets the rate. The
beam must also stay quiet in the direction of a protected receiver. The data is made up.
"""

import numpy as np

import slr

antennas, power, most_leaked, distortion = 8, 1.0, 0.01, 0.05


def steering(degrees):
    """The channels towards these directions, for antennas half a wavelength apart."""
    return np.exp(1j * np.pi * np.outer(np.sin(np.radians(degrees)), np.arange(antennas)))


rng = np.random.default_rng(0)
directions = [-40, 15]
channels = steering(directions) * rng.uniform(0.5, 1.5, (len(directions), antennas))
(protected,) = steering([25])

m = slr.Model()
w = m.variables(antennas, complex=True, name="w")
m.add(np.linalg.norm(w) ** 2 <= power, name="power")
m.add(abs(protected @ w) ** 2 <= most_leaked, name="leak")
snr = abs(channels @ w) ** 2 / (1 + distortion * (abs(channels * w) ** 2).sum(axis=1))
m.maximize(snr.min())
result = m.solve()

weights = result.value(w)
print(f"Worst signal-to-noise ratio {result.fun:.5f}; no beam beats {result.bound:.5f}")
for antenna, weight in enumerate(weights):
    phase = np.angle(weight / weights[0], deg=True).round(1) + 0
    print(f"  antenna {antenna}: gain {abs(weight):.3f}, phase {phase:6.1f} degrees")
