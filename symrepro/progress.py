"""A progress bar that appears only when work turns out to be long and somebody is watching."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from typing import Any, Self, TypeVar

Item = TypeVar("Item")

_DELAY = 1.0  # seconds


class Progress:
    """Counts up to `total`. After a second it shows on a terminal or in a notebook."""

    def __init__(self, activity: str, total: int) -> None:
        self._activity, self._total = activity, total
        self._done = 0
        self._due = time.monotonic() + _DELAY
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def advance(self) -> None:
        """Count one more."""
        self._done += 1
        if self._bar is not None:
            self._bar.update()
        elif time.monotonic() > self._due and _is_watched():
            from tqdm import tqdm

            self._bar = tqdm(
                desc=self._activity, total=self._total, initial=self._done, leave=False
            )

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def counted(items: Sequence[Item], activity: str) -> Iterator[Item]:
    """The items one by one, with progress shown."""
    with Progress(activity, len(items)) as progress:
        for item in items:
            yield item
            progress.advance()
