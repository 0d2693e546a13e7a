"""The matrices, bounds and theorems for patches of Calder, Zhao and Zou (arXiv:1311.4822).

Here they are formulas. `symrepro.numeric` has them as numbers.
"""

from symrepro.analysis.patches.amplification import summary
from symrepro.analysis.patches.bounds import bounds, only_newborns_disperse
from symrepro.analysis.patches.irreducibility import is_irreducible, is_primitive
from symrepro.analysis.patches.next_generation import matrices, newborn_distribution
from symrepro.symbolic.patches import local_growth_rate, local_r0_hat

__all__ = [
    "bounds",
    "is_irreducible",
    "is_primitive",
    "local_growth_rate",
    "local_r0_hat",
    "matrices",
    "newborn_distribution",
    "only_newborns_disperse",
    "summary",
]
