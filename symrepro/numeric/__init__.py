"""R0, the growth rate and the matrices behind them as floats, from linear algebra.

Nothing here knows the graph reduction: that is what makes the cross-check worth something. Of a
model's structure it reads only the entries as written, and multiplies the matrices itself.
"""

from symrepro.numeric.patches import (
    local_growth_rate,
    local_r0,
    local_r0_hat,
    matrices,
    newborn_distribution,
    r0_hat,
)
from symrepro.numeric.projection import project
from symrepro.numeric.radii import growth_rate, r0

__all__ = [
    "growth_rate",
    "local_growth_rate",
    "local_r0",
    "local_r0_hat",
    "matrices",
    "newborn_distribution",
    "project",
    "r0",
    "r0_hat",
]
