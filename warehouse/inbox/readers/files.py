"""Opens a file by what it holds, whatever its name says, and unpacks archives as it goes."""

import bz2
import errno
import gzip
import io
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from polars.exceptions import PanicException, PolarsError

from warehouse.inbox.readers import limits
from warehouse.inbox.readers.documents import read_document
from warehouse.inbox.readers.excel import xlsb, xlsx
from warehouse.inbox.readers.excel.workbooks import read_workbook
from warehouse.inbox.readers.excel.xls import read_xls
from warehouse.inbox.readers.limits import NoTable, Unreadable
from warehouse.inbox.readers.lines import Opener
from warehouse.inbox.readers.ods import read_ods
from warehouse.inbox.readers.parquet import read_parquet
from warehouse.inbox.readers.sheets import Hints, Sheet
from warehouse.inbox.readers.text import read_text

_PACKERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ZIP, _OLD_WORKBOOK, _PARQUET = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0", b"PAR1"
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, UnicodeError, NotImplementedError)
_LITTER = ("thumbs.db", "desktop.ini")
_UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download", ".swp", "~")


@dataclass(frozen=True, slots=True)
class _Place:
    """Where a stream lies within the file being read."""

    hints: Callable[[str | None], Hints]
    size: int
    member: str | None = None
    depth: int = 0


def is_litter(name: str) -> bool:
    """Lock files, hidden files, and the names that programs give to copies under way."""
    parts = PurePosixPath(name.lower()).parts
    is_hidden = any(part.startswith((".", "~$", "__macosx")) for part in parts)
    return is_hidden or parts[-1] in _LITTER or parts[-1].endswith(_UNFINISHED)


def read_file(path: Path, hints: Callable[[str | None], Hints] = lambda _: Hints()) -> Iterator[Sheet]:
    """A file's sheets. `hints` is asked for each member of a zip. Read them under `explained`."""
    size = path.stat().st_size
    limits.insist(size, limits.FILE_BYTES, "its size")
    yield from _sheets(lambda: path.open("rb"), path, _Place(hints, size))


@contextmanager
def explained() -> Iterator[None]:
    """Turns the errors of a damaged archive into `Unreadable`, and a reader's own: other files still load."""
    try:
        yield
    except (OSError, *_DAMAGE) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the disk's trouble, not the file's
        cause = " ".join(str(error).split())
        raise Unreadable(f"it is damaged or cut short ({cause}). Copy or export it again.") from None
    except (ArithmeticError, LookupError, ValueError, PolarsError, PanicException) as error:
        cause = f"{type(error).__name__}: {' '.join(str(error).split())[:200]}"
        raise Unreadable(
            f"the reader failed on it ({cause}). Save it in another format, and please report this."
        ) from None


def _sheets(opener: Opener, path: Path | None, place: _Place) -> Iterator[Sheet]:
    limits.insist(place.depth, limits.NESTING, "the nesting of archives", "Unpack it into the inbox.")
    with opener() as stream:
        head = stream.read(8)
    unpack = next((unpack for mark, unpack in _PACKERS.items() if head.startswith(mark)), None)
    if unpack:
        unpacked = partial(_unpacked, opener, unpack, place.size)
        yield from _sheets(unpacked, None, replace(place, depth=place.depth + 1))
    elif not head.startswith((*_ZIP, _OLD_WORKBOOK, _PARQUET)):
        hints = place.hints(place.member)
        sheets = read_document(opener, hints, place.size) or [read_text(opener, hints, place.member)]
        yield from (replace(sheet, member=place.member) for sheet in sheets)
    elif path is None:
        with tempfile.TemporaryDirectory(prefix="fleetlife-") as folder:  # these formats need to seek
            copy = Path(folder, "unpacked")
            with opener() as stream, copy.open("wb") as target:
                shutil.copyfileobj(stream, target)
            yield from _sheets(lambda: copy.open("rb"), copy, place)
    elif head.startswith(_PARQUET):
        yield read_parquet(path, place.member)
    elif head.startswith(_OLD_WORKBOOK):
        limits.insist(path.stat().st_size, limits.WORKBOOK_BYTES, "the workbook's size", "Export it as CSV.")
        yield from read_xls(path, place.member)
    else:
        yield from _zip_sheets(path, place)


def _zip_sheets(path: Path, place: _Place) -> Iterator[Sheet]:
    with zipfile.ZipFile(path) as archive:
        names = set(archive.namelist())
        if names & {"word/document.xml", "ppt/presentation.xml"}:
            raise NoTable("it is a kind of document that is not read. Save it as xlsx or CSV.")
        if names & {"[Content_Types].xml", "META-INF/manifest.xml", xlsx.MAIN, xlsb.MAIN}:
            yield from _office_sheets(archive, path, place)
            return
        members = [part for part in archive.infolist() if not (part.is_dir() or is_litter(part.filename))]
        limits.insist(len(members), limits.MEMBERS, "the number of files in it")
        limits.insist_on_unpacked(sum(part.file_size for part in members), place.size)
        for part in sorted(members, key=lambda part: part.filename):
            name = f"{place.member}/{part.filename}" if place.member else part.filename
            inner = replace(place, member=name, depth=place.depth + 1)
            try:
                yield from _sheets(partial(_member, archive, part), None, inner)
            except Unreadable as error:
                is_letter = isinstance(error, NoTable) and not name.lower().endswith((".xls", ".csv"))
                if not (is_letter or name.lower().endswith((".pdf", ".doc", ".docx", ".png", ".jpg"))):
                    raise Unreadable(f"in {name}, {error}") from None
                yield Sheet("text", [], name)  # a covering letter must not keep the records out


def _office_sheets(archive: zipfile.ZipFile, path: Path, place: _Place) -> Iterator[Sheet]:
    unpacked, names = sum(part.file_size for part in archive.infolist()), archive.namelist()
    limits.insist(unpacked, limits.WORKBOOK_BYTES, "the workbook's unpacked size", "Export it as CSV.")
    limits.insist_on_unpacked(unpacked, path.stat().st_size)
    if "content.xml" in names:
        sheets = read_ods(partial(_member, archive, archive.getinfo("content.xml")), place.size)
        yield from (replace(sheet, member=place.member) for sheet in sheets)
    else:
        yield from read_workbook(path, "xlsb" if xlsb.MAIN in names else "xlsx", place.member)


def _member(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> IO[bytes]:
    try:
        return archive.open(part)
    except (RuntimeError, NotImplementedError):
        raise Unreadable("the zip has a password or a rare packing. Unpack it into the inbox.") from None


class _Bounded(io.RawIOBase):
    """An unpacking stream that stops at the limits, since these formats do not state their size."""

    def __init__(self, packed: IO[bytes], unpacked: IO[bytes], size: int) -> None:
        self._packed, self._unpacked, self._size, self._given = packed, unpacked, size, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._unpacked.read(len(buffer))
        self._given += len(data)
        limits.insist_on_unpacked(self._given, self._size)
        buffer[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._packed.close()
        super().close()


def _unpacked(opener: Opener, unpack: Callable[[IO[bytes]], Any], size: int) -> IO[bytes]:
    packed = opener()
    return io.BufferedReader(_Bounded(packed, unpack(packed), size))
