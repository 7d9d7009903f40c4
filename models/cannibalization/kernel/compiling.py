"""Marks the kernel's functions. Each stays plain Python, and is compiled as part of the event loop."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without counting references to its arrays at every call.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}


def compiled(function: _Function) -> _Function:
    register_jitable(**OPTIONS, forceinline=False)(function)
    return function


def inlined(function: _Function) -> _Function:
    """For what every mission passes through, where the call would cost more than the work."""
    register_jitable(**OPTIONS, forceinline=True)(function)
    return function
