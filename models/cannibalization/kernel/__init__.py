"""The event loop. Importing this package imports numba, so it is imported only to simulate."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from models.cannibalization.kernel.compiling import OPTIONS
from models.cannibalization.kernel.network import run_until
from models.cannibalization.state import Base
from models.jit import jit


def _source_digest() -> str:
    folder = Path(__file__).parent
    sources = [*sorted(folder.glob("*.py")), folder.parent / "state.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


def _compile() -> Any:
    # numba names its cache after the function, and notices edits to that function's file only.
    run_until.__qualname__ = f"run_until_{_source_digest()}"
    return jit(run_until, nogil=True, **OPTIONS)


advance: Callable[[Base, float], None] = _compile()
