"""Bytes to text and back: the one place that decodes input and writes output."""

import codecs
import contextlib
import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import webencodings

from reevrp.problem._errors import InputError

MAX_BYTES = 2_000_000_000
"""Of a file, or of what an archive unpacks to. A matrix of the most stops takes about as much."""
MAX_NESTING = 100
"""Of JSON's lists and objects. Polygons in GeoJSON, the deepest that we read, have nine levels."""


def expand(path: str | Path) -> Path:
    """A path as a user gave it, with `~` for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def folder_of(path: object) -> str:
    """Where a file was looked for, in words. A notebook does not run where its user may think."""
    folder = expand(str(path)).absolute().parent
    return f"the folder {folder}" + ("" if folder.is_dir() else ", which does not exist")


def check_bytes(name: object, size: int) -> None:
    """Refuse a file before it is read or unpacked."""
    if size > MAX_BYTES:
        raise InputError(
            f"{name} holds {size / 1e9:,.1f} GB, and the limit is {MAX_BYTES / 1e9:g} GB. "
            "Split it, or save only what is needed"
        )


@contextlib.contextmanager
def system_errors(action: str, path: object) -> Iterator[None]:
    """Turn what the system says against a path into "cannot `action` `path`: why"."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        if action == "read" and isinstance(error, FileNotFoundError):
            raise InputError(f"{path}: No such file in {folder_of(path)}") from None
        why = getattr(error, "strerror", None) or error
        raise InputError(f"cannot {action} {path}: {why}") from None


@contextlib.contextmanager
def blamed_on(name: object, what: str) -> Iterator[None]:
    """Any fault in the block becomes an `InputError` that names this file, which should be `what`.

    Damaged bytes can make a library raise anything.
    """
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(name) in str(error) else f"{name}: {error}") from None
    except MemoryError:
        raise InputError(f"{name} is damaged, or does not fit in memory") from None
    except Exception as error:
        why = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is damaged, or is not {what}: {why}") from error


class File(NamedTuple):
    """What a path or a buffer holds."""

    name: str
    data: bytes

    @classmethod
    def of(cls, source: Any, name: str = "the buffer") -> "File":
        """From a path or a buffer. A buffer is read from its start, so it can be given twice."""
        if isinstance(source, File):
            return source
        if not hasattr(source, "read"):
            return cls(str(source), _bytes(source))
        with system_errors("read", name):
            if source.seekable():
                source.seek(0)
            data = source.read()
        check_bytes(name, len(data))
        data = data.encode("utf-8-sig", "replace") if isinstance(data, str) else data
        return cls(str(getattr(source, "name", name)), data)

    def text(self, encoding: str | None = None) -> str:
        """In UTF-8 or `encoding`, unless a byte-order mark says otherwise. Line ends are plain."""
        try:
            codec = webencodings.Encoding(encoding, codecs.lookup(encoding or "utf-8"))
            text = webencodings.decode(self.data, codec, "strict")[0]
            if "\0" in text:
                nul = self.data.index(0)
                raise UnicodeDecodeError("", b"", nul, nul, "")
        except (LookupError, TypeError):
            raise InputError(f"encoding={encoding!r} is no code page, as 'cp1252' is") from None
        except ValueError as error:
            lines = self.data.count(b"\n", 0, getattr(error, "start", 0))
            raise InputError(
                f"{self.name}, line {lines + 1} is not plain {encoding or 'UTF-8'} text. Save it "
                'as "CSV UTF-8", or name its code page: encoding="cp1252" is that of western '
                "European Windows"
            ) from None
        return str(text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a"))

    def lines(self, encoding: str | None = None) -> Iterator[str]:
        """The text, a line at a time. Files that were joined may each have a byte-order mark."""
        return (line[0].lstrip("\ufeff") for line in re.finditer(r".+\n?|\n", self.text(encoding)))


def _bytes(path: str | Path) -> bytes:
    with system_errors("read", path), expand(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        check_bytes(path, size)
        blocks = [file.read(size)]
        while block := file.read(1 << 24):  # A pipe states no size.
            blocks.append(block)
            check_bytes(path, size := size + len(block))
    return b"".join(blocks)


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """A file's text, with plain line ends."""
    return File.of(path).text(encoding)


def parse_json(text: str, name: object) -> Any:
    """What the text holds. `name` is its file's, for messages."""
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^][{}"]++', "", text)
    if any(level > MAX_NESTING for level in accumulate(1 if b in "[{" else -1 for b in brackets)):
        raise InputError(f"{name}: its JSON is nested more deeply than the limit of {MAX_NESTING}")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None


@contextlib.contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A temporary path to write, which replaces `path` once it is whole, and is as private."""
    check_writable(path)
    target = Path(os.path.realpath(expand(path)))
    partial = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        with system_errors("write", path):
            target.parent.mkdir(parents=True, exist_ok=True)
            if replaces := target.exists():
                partial.touch(0o600)
            yield partial
            if replaces:
                _copy_access(target, partial)
            os.replace(partial, target)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _copy_access(old: Path, new: Path) -> None:
    """Only root may give a file away. Another group must not get the old one's rights."""
    was = old.stat()
    for owner in (-1, was.st_uid) if hasattr(os, "chown") else ():
        with contextlib.suppress(OSError):
            os.chown(new, owner, was.st_gid)
    shutil.copymode(old, new)
    if new.stat().st_gid != was.st_gid:
        new.chmod(was.st_mode & 0o707)


def check_writable(path: str | Path) -> None:
    """Fail before the work rather than after it."""
    with system_errors("write", path):
        target = Path(os.path.realpath(expand(path)))
        if target.is_symlink() or (target.exists() and not target.is_file()):
            raise InputError(f"cannot write {path}: it is not a regular file")
        folder = next(parent for parent in target.parents if parent.exists())
        if not (folder.is_dir() and os.access(folder, os.W_OK)):
            raise InputError(f"cannot write {path}: {folder} is not a folder that may be written")


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> None:
    """Write a file whole or not at all."""
    with atomic(path) as partial:
        partial.write_text(text, encoding=encoding, newline="")
