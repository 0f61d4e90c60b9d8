"""The AMPL protocol: a client writes STUB.nl, runs `slr STUB -AMPL`, and reads STUB.sol."""

from slr._ampl.options import described_options
from slr._ampl.protocol import answer

__all__ = ["answer", "described_options"]
