"""Checked closed forms for the net reproductive number R0 and the growth rate of a life cycle.

The names in `__all__` are the interface; `docs/interface.md` describes them. Those above the
models load on first use, so that a short command does not pay for the layers that it leaves alone.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from symrepro.errors import DivergenceError, SymreproError, SymreproWarning, TooLargeError
from symrepro.models.continuous import ContinuousLifeCycle
from symrepro.models.families import leslie, usher
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.metapopulation import Metapopulation
from symrepro.models.seasonal import SeasonalLifeCycle

if TYPE_CHECKING:
    pass

__version__ = "0.1.0"

_SUBPACKAGES = ("analysis", "graph", "numeric", "render")
_HOMES = {
    "io": ("example", "load", "read_compadre", "save"),
    "symbolic": ("Formula", "growth_rate", "local_r0", "r0", "r0_hat"),
    "checks.cross_check": ("cross_check",),
    "checks.verify": ("verify",),
    "checks.survey": ("survey",),
    "analysis": ("elasticity", "generation_time", "optimize_dispersal", "sensitivity", "threshold"),
    "render": ("draw", "report"),
}

__all__ = [
    "ContinuousLifeCycle",
    "DivergenceError",
    "LifeCycle",
    "Metapopulation",
    "SeasonalLifeCycle",
    "SymreproError",
    "SymreproWarning",
    "TooLargeError",
    "leslie",
    "usher",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"symrepro.{name}")
    if name == "patches":
        return importlib.import_module("symrepro.analysis.patches")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"symrepro.{home}"), name)
    raise AttributeError(f"module 'symrepro' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
