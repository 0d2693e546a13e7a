"""From the reduced graph to an equation, and from the equation to a `Formula`."""

from symrepro.symbolic.derive import growth_rate, r0
from symrepro.symbolic.formula import Formula
from symrepro.symbolic.patches import local_r0, r0_hat

__all__ = ["Formula", "growth_rate", "local_r0", "r0", "r0_hat"]
