"""What other programs have left around a run, and Prefect would stumble on."""

import os
import tomllib
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit


def past_proxies(url: str) -> dict[str, str]:
    """Variables to add for a server that needs no proxy.

    httpx refuses to start if it cannot use every proxy that is named, such as one for SOCKS.
    """
    if not urllib.request.getproxies():
        return {}
    import httpx

    try:
        httpx.Client(verify=False).close()  # it connects to nothing, so needs no certificates
    except (ImportError, ValueError, httpx.InvalidURL):
        if urllib.request.proxy_bypass(urlsplit(url).netloc):
            return {"no_proxy": "*", "NO_PROXY": "*"}
    return {}


def unreadable_settings() -> str | None:
    """Why Prefect would fail on the files that it reads in the current folder, if it would."""
    for path in map(Path, (".env", "prefect.toml", "pyproject.toml")):
        try:
            text = path.read_text(encoding="utf-8") if path.is_file() else ""
            if path.suffix == ".toml":
                tomllib.loads(text)
        except (OSError, ValueError) as error:
            return f"{path} cannot be read ({error})."
    return None


@contextmanager
def working_in(folder: Path) -> Iterator[None]:
    """As `contextlib.chdir`, but a service may have been started in a folder that it cannot return to."""
    before = Path(folder.anchor)
    with suppress(OSError):
        before = Path.cwd()
    os.chdir(folder)
    try:
        yield
    finally:
        with suppress(OSError):
            os.chdir(before)
