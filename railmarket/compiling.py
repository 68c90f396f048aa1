"""Numba's decorators, with the machine code kept in the user's cache folder.

By default Numba writes it beside the source. Pip leaves such files behind when it removes a package, and Python then
takes their folder for the package, which breaks a later editable install.

Numba compiles again when a function's own file changes, so a compiled function calls none from another file.
"""

import os
from collections.abc import Callable
from typing import Any, Literal, TypeVar, cast

from numba import njit
from numba.core import config

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    return _cached(function, "never")


def inlined(function: F) -> F:
    return _cached(function, "always")


def _cached(function: F, inline: Literal["never", "always"]) -> F:
    settings: Any = config
    chosen = settings.CACHE_DIR
    caches = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")  # noqa: PTH111
    settings.CACHE_DIR = chosen or f"{caches}/railmarket"
    try:
        return cast(F, njit(cache=True, inline=inline)(function))
    finally:
        settings.CACHE_DIR = chosen
