"""What both users of scipy's mixed-integer solver need."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_ONE_AT_A_TIME = threading.Lock()  # a second thread would take the muted output for the real one


@contextmanager
def silenced() -> Iterator[None]:
    """HiGHS prints a line of its own debugging to standard output now and then, whatever its options say."""
    with _ONE_AT_A_TIME, Path(os.devnull).open("w") as nowhere:
        stdout = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
            os.dup2(stdout, 1)
            os.close(stdout)
