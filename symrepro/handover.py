"""The one way from the core to `symrepro.indexed`, which lies above it.

A model with open sizes has no finite structure, and its formula no finite derivation: those two
doors raise an error that says to fix the size first. The few functions that can do without them
hand their call over.
"""

from __future__ import annotations

import functools
import importlib
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class OpenSized:
    """Marks a model in which a size is still a symbol, and a formula of such a model."""


def indexed(name: str) -> Any:
    """A member of `symrepro.indexed`, such as "derive.r0", which is loaded on first use."""
    module, _, member = name.partition(".")
    return getattr(importlib.import_module(f"symrepro.indexed.{module}"), member)


def or_indexed(name: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Let the `indexed` function of this name answer a call whose model or formula is open.

    That function gets every argument by keyword, with the defaults filled in.
    """

    def decorate(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
        @functools.wraps(function)
        def either(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
            if not any(isinstance(one, OpenSized) for one in (*arguments, *keywords.values())):
                return function(*arguments, **keywords)
            call = inspect.signature(function).bind(*arguments, **keywords)
            call.apply_defaults()
            answer: Result = indexed(name)(**call.arguments)
            return answer

        return either

    return decorate
