"""Generic life cycles, with a parameter for each entry."""

from __future__ import annotations

import numbers

from symrepro.errors import SymreproError, quote
from symrepro.models.edges import MAX_STAGES
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.structure import entry_name


def _stages(m: int) -> range:
    if isinstance(m, bool) or not isinstance(m, numbers.Integral) or not 1 <= m <= MAX_STAGES:
        raise SymreproError(f"the number of stages is from 1 to {MAX_STAGES:,}, not {quote(m)}")
    return range(1, int(m) + 1)


def usher(m: int) -> LifeCycle:
    """Build Usher's model: each stage breeds, and its survivors stay or move up by one.

    Parameters
    ----------
    m : int
        The number of stages, which are called "1", "2", ...

    Returns
    -------
    LifeCycle
        Fecundities are f1, f2, ...; survival from stage 1 to 2 is s21, or s_2_1 from ten stages on.

    Raises
    ------
    SymreproError
        If `m` is not a whole number from 1 to 5,000.

    Examples
    --------
    >>> import symrepro as sr
    >>> sr.usher(2).parameters
    (f1, f2, s11, s21, s22)
    """
    stages = _stages(m)
    survival = {(k, j): entry_name("s", j, k, m) for k in stages for j in (k, k + 1) if j <= m}
    return LifeCycle(survival, {(k, 1): f"f{k}" for k in stages}, stages)


def leslie(m: int) -> LifeCycle:
    """Build Leslie's model: each age class breeds, and its survivors move up by one.

    Parameters
    ----------
    m : int
        The number of age classes, which are called "1", "2", ...

    Returns
    -------
    LifeCycle
        Fecundities are f1, f2, ...; survival from class 1 to 2 is s1. Nobody survives the last.

    Raises
    ------
    SymreproError
        If `m` is not a whole number from 1 to 5,000.

    Examples
    --------
    >>> import symrepro as sr
    >>> sr.leslie(3).parameters
    (f1, f2, f3, s1, s2)
    """
    stages = _stages(m)
    survival = {(k, k + 1): f"s{k}" for k in stages[:-1]}
    return LifeCycle(survival, {(k, 1): f"f{k}" for k in stages}, stages)
