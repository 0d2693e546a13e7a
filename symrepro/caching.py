"""A cached property that takes no lock.

In Python 3.11, `functools.cached_property` holds one lock for all instances of a class, so threads
that compute two properties in opposite order deadlock. From Python 3.12 on it takes no lock, and
can replace this module.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar, overload

T = TypeVar("T")


class cached(Generic[T]):
    """A property that is computed on first use, and then kept in the instance's `__dict__`.

    Two threads may both compute it. The first result to arrive is the one that both get.
    """

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...

    @overload
    def __get__(self, instance: object, owner: type | None = None) -> T: ...

    def __get__(self, instance: object, owner: type | None = None) -> Self | T:
        if instance is None:
            return self
        value = self._compute(instance)
        if getattr(type(instance), self._name) is not self:  # an override came here by super()
            return value
        return vars(instance).setdefault(self._name, value)
