"""Compiles with numba. Importing this module imports numba, which is slow."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def jit(function: _Function, **options: Any) -> _Function:
    """The code is cached on disk. An account that may write no cache compiles it in each run instead."""
    try:
        return cast(_Function, numba.njit(function, cache=True, **options))
    except RuntimeError:
        return cast(_Function, numba.njit(function, **options))
