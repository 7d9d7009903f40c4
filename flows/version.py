"""Which fleetlife this is."""

import hashlib
import importlib.metadata
from functools import cache
from pathlib import Path


def version() -> str:
    try:
        return importlib.metadata.version("fleetlife")
    except importlib.metadata.PackageNotFoundError:
        return "source"


@cache
def program_digest() -> str:
    """The source itself, because an install from git changes without a new version number."""
    root, digest = Path(__file__).parent.parent, hashlib.sha256()
    for package in ("flows", "models", "transforms", "warehouse"):
        for path in sorted((root / package).rglob("[!.]*.*")):
            if "__pycache__" not in path.parts and path.is_file():
                digest.update(path.read_bytes())
    return digest.hexdigest()
