"""Generic life cycles, with a parameter for each entry."""

from __future__ import annotations

import numbers
from typing import Any, overload

from symrepro.errors import SymreproError, quote
from symrepro.handover import indexed
from symrepro.models.edges import MAX_STAGES
from symrepro.models.life_cycle import LifeCycle
from symrepro.models.model import Model
from symrepro.models.structure import entry_name


def _is_name(m: object) -> bool:
    return isinstance(m, str) and m.isidentifier()


def _of_any_size(m: Any, family: str, survival: dict[str, str]) -> Model:
    """A chain of m stages that all breed. Edges are in `i`, which stops short of m, and in `k`."""
    if m in ("i", "k", "f", "s"):
        raise SymreproError(f"{quote(m)} is a name in the model; call the size something else")
    ranges = {"i": (1, f"{m} - 1"), "k": (1, m)}
    fecundity = {f"{family}[k] -> {family}[1]": "f[k]"}
    model: Model = indexed("model.IndexedLifeCycle")(ranges, survival, fecundity)
    return model


def _stages(m: Any) -> range:
    if isinstance(m, bool) or not isinstance(m, numbers.Integral) or not 1 <= m <= MAX_STAGES:
        raise SymreproError(f"the number of stages is from 1 to {MAX_STAGES:,}, not {quote(m)}")
    return range(1, int(m) + 1)


@overload
def usher(m: int) -> LifeCycle: ...
@overload
def usher(m: str) -> Model: ...
def usher(m: int | str) -> Model:
    """Build Usher's model: each stage breeds, and its survivors stay or move up by one.

    Parameters
    ----------
    m : int or str
        The number of stages, which are called "1", "2", ...; or a name, for any number.

    Returns
    -------
    LifeCycle or IndexedLifeCycle
        Fecundities are f1, f2, ...; survival from stage 1 to 2 is s21, or s_2_1 from ten stages on.
        For any number of stages they are f[k], s[k + 1, k] and s[k, k].

    Raises
    ------
    SymreproError
        If `m` is neither a name nor a whole number from 1 to 5,000.

    Examples
    --------
    >>> import symrepro as sr
    >>> sr.usher(2).parameters
    (f1, f2, s11, s21, s22)
    """
    if _is_name(m):
        rates = {"stage[i] -> stage[i+1]": "s[i+1, i]", "stage[k] -> stage[k]": "s[k, k]"}
        return _of_any_size(m, "stage", rates)
    stages = _stages(m)
    pairs = ((k, j) for k in stages for j in (k, k + 1) if j in stages)
    survival = {(k, j): entry_name("s", j, k, len(stages)) for k, j in pairs}
    return LifeCycle(survival, {(k, 1): f"f{k}" for k in stages}, stages)


@overload
def leslie(m: int) -> LifeCycle: ...
@overload
def leslie(m: str) -> Model: ...
def leslie(m: int | str) -> Model:
    """Build Leslie's model: each age class breeds, and its survivors move up by one.

    Parameters
    ----------
    m : int or str
        The number of age classes, which are called "1", "2", ...; or a name, for any number.

    Returns
    -------
    LifeCycle or IndexedLifeCycle
        Fecundities are f1, f2, ...; survival from class 1 to 2 is s1. Nobody survives the last.
        For any number of classes they are f[k] and s[i].

    Raises
    ------
    SymreproError
        If `m` is neither a name nor a whole number from 1 to 5,000.

    Examples
    --------
    >>> import symrepro as sr
    >>> sr.leslie(3).parameters
    (f1, f2, f3, s1, s2)
    """
    if _is_name(m):
        return _of_any_size(m, "age", {"age[i] -> age[i+1]": "s[i]"})
    stages = _stages(m)
    survival = {(k, k + 1): f"s{k}" for k in stages[:-1]}
    return LifeCycle(survival, {(k, 1): f"f{k}" for k in stages}, stages)
