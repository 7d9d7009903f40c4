"""LibreOffice and Chromium, as the tests drive them. Both only ever open local files."""

import os
import shutil
import subprocess

import pytest

from benchmarks.browser import headless


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def converted(paths, folder, ending):
    """The workbooks as LibreOffice saves them. It calculates each formula that has no stored value."""
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice", "libreoffice"), profile, "--headless", "--convert-to", ending]
    subprocess.run(
        [*command, "--outdir", folder / "saved", *paths], check=True, capture_output=True, timeout=300
    )
    return [folder / "saved" / f"{path.stem}.{ending}" for path in paths]


def chromium(profile):
    return headless(program("chromium", "chromium-browser"), profile)


def texts(browser, selector):
    return browser.evaluate(f"[...document.querySelectorAll({selector!r})].map(found => found.textContent)")
