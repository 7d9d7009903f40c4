"""What an error means: whether it may pass, and what to tell the user."""

import ctypes
import errno
import os
import traceback
from pathlib import Path

from warehouse.errors import FleetlifeError

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_PASSING = (errno.EAGAIN, errno.EBUSY, errno.EIO, errno.ESTALE, errno.ETIMEDOUT, errno.ENETUNREACH)
_WINDOWS = {errno.ENOSPC: (39, 112), errno.EDQUOT: (1295,), errno.ENETUNREACH: (53, 59, 64)}
_INTERRUPTS = ("KeyboardInterrupt", "SystemExit", "TerminationSignal")  # the last is Prefect's


class TransientError(FleetlifeError):
    """An error that may not happen again."""


def is_transient(error: BaseException) -> bool:
    """A network, a share or a cluster that has faltered. The same records would repeat any other error."""
    return isinstance(error, TransientError | ConnectionError | TimeoutError) or _is_one_of(error, _PASSING)


def is_interrupt(error: BaseException) -> bool:
    """DuckDB and numba wrap an interrupt in errors of their own."""
    cause = error.__cause__ or error.__context__
    return type(error).__name__ in _INTERRUPTS or (cause is not None and is_interrupt(cause))


def explained(error: BaseException) -> FleetlifeError:
    if isinstance(error, FleetlifeError):
        return error
    if is_interrupt(error):
        return FleetlifeError("The run was interrupted.")
    if _is_one_of(error, _FULL):
        return FleetlifeError(
            "The disk is full. A run needs room for a second copy of the warehouse; free some and run again."
        )
    if isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryException":
        return FleetlifeError("The run ran out of memory. Free some, or split the fleets between projects.")
    if isinstance(error, OSError) or is_transient(error):
        return FleetlifeError(f"The run could not read or write: {error}. Put that right and run again.")
    return FleetlifeError(
        f"The run failed, and the published results are untouched. This may be a fault in fleetlife; "
        f"please report it: {described(error)}"
    )


def described(error: BaseException) -> str:
    """The error, and the last place in our own code that it passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    root = Path(__file__).parents[2]
    packages = tuple(f"{root / name}{os.sep}" for name in ("flows", "models", "transforms", "warehouse"))
    places = [frame for frame in frames if frame.filename.startswith(packages)] or frames
    place = f" at {Path(places[-1].filename).name}:{places[-1].lineno}" if places else ""
    return f"{type(error).__name__}{place}: {str(error)[:400]}"


def _is_one_of(error: BaseException, codes: tuple[int, ...]) -> bool:
    """DuckDB and polars pass on the system's words without its number."""
    if isinstance(error, FleetlifeError):
        return False
    words = [*map(os.strerror, codes), *(said for code in codes for said in _on_windows(code))]
    return getattr(error, "errno", None) in codes or any(said in str(error) for said in words)


def _on_windows(code: int) -> list[str]:
    """Windows has numbers of its own, and says them in the system's language."""
    say = getattr(ctypes, "FormatError", None)
    return [say(number).rstrip(". ") for number in _WINDOWS.get(code, ())] if say else []
