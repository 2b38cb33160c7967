"""Progress bars for long work: shown on a terminal or in a notebook, silent in a pipe."""

import sys
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

__all__ = ["progress"]

Item = TypeVar("Item")
_QUIET_SECONDS = 2.0


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def progress(items: Iterable[Item], description: str, total: int | None = None) -> Iterator[Item]:
    """Yield the items, with a bar on standard error once they have taken a few seconds."""
    if total is None and isinstance(items, Sized):
        total = len(items)
    remaining = iter(items)
    if _is_watched():
        start = time.monotonic()
        for done, item in enumerate(remaining, 1):
            yield item
            if time.monotonic() - start > _QUIET_SECONDS:
                from tqdm import tqdm

                with tqdm(remaining, desc=description, total=total, initial=done, leave=False) as bar:
                    yield from bar
                return
    yield from remaining
