"""Files that come compressed, or in a zip archive."""

from __future__ import annotations

import importlib
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from ...core.errors import InputError

_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MOST_BYTES = 2**31
_BLOCK = 2**24


class Member(NamedTuple):
    """A plain file, the content of a compressed one, or the one called `name` in an archive."""

    path: Path
    name: str | None = None
    recoded: bytes | None = None  # GeoJSON in UTF-8, to be read in place of the file

    @property
    def is_compressed(self) -> bool:
        return self.path.suffix.lower() in _COMPRESSORS

    @property
    def suffix(self) -> str:
        """That of the content, in lower case: .csv for sites.csv.gz."""
        if self.recoded is not None:
            return ".geojson"
        name = self.name or (self.path.stem if self.is_compressed else self.path.name)
        return PurePosixPath(name).suffix.lower()

    @property
    def size(self) -> int:
        """In bytes, of a plain file or of one in an archive."""
        if self.name is None:
            return self.path.stat().st_size
        with _unpacking(self.path), zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(self.name).file_size

    def read(self, size: int | None = None) -> bytes:
        """The content, or its first `size` bytes."""
        if self.recoded is not None:
            return self.recoded[:size]
        if self.name is None and not self.is_compressed:
            with self.path.open("rb") as plain:
                return plain.read(size)
        blocks: list[bytes] = []
        with _unpacking(self.path), ExitStack() as stack:
            if self.name is None:
                file = importlib.import_module(_COMPRESSORS[self.path.suffix.lower()]).open(
                    self.path
                )
            else:
                file = stack.enter_context(zipfile.ZipFile(self.path)).open(self.name)
            stack.enter_context(file)
            if size is not None:
                return bytes(file.read(size))
            while len(blocks) * _BLOCK <= _MOST_BYTES and (block := file.read(_BLOCK)):
                blocks.append(block)
        if sum(map(len, blocks)) > _MOST_BYTES:
            raise InputError(f"{self.path} unpacks to more than 2 GiB. Unpack it first.")
        return b"".join(blocks)


def members(path: Path) -> list[Member]:
    """The files in a zip archive, without those that macOS adds; or else the file itself."""
    if path.suffix.lower() != ".zip":
        return [Member(path)]
    with _unpacking(path), zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
    return [Member(path, name) for name in names if not PurePosixPath(name).name.startswith("._")]


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # each compressor has errors of its own
        raise InputError(
            f"Cannot unpack {path}: {error}. Check that it is complete and has no password."
        ) from error
