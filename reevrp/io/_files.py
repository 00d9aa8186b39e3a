"""Bytes to text and back: the one place that decodes input and writes output."""

import codecs
import contextlib
import io
import os
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from reevrp.problem._errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
ZIP = b"PK\x03\x04"
_NOT_TEXT = {
    ZIP: "a workbook or a zip archive. Name a workbook .xlsx; unpack an archive",
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or has a password. Save it as plain .xlsx or .csv",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"%PDF": "a PDF document",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file that it stands for",
}


def expand(path: str | Path) -> Path:
    """A path as a user gave it, with `~` for the home folder."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    return Path(os.path.expanduser(path))


def folder_of(path: str | Path) -> str:
    """Where a file was looked for, in words. A notebook does not run where its user may think."""
    folder = os.path.abspath(expand(path).parent)
    return f"the folder {folder}" + ("" if os.path.isdir(folder) else ", which does not exist")


def not_found(path: str | Path) -> InputError:
    return InputError(f"{path}: No such file in {folder_of(path)}")


@dataclass(frozen=True)
class File:
    """Input that can be read more than once: a path, or what a buffer held."""

    name: str
    content: Path | bytes

    @classmethod
    def of(cls, source: Any, name: str = "the buffer") -> "File":
        """From a path or a buffer. A buffer is left as it was, so that it can be given twice."""
        if not hasattr(source, "read"):
            return cls(str(source), expand(source))
        try:
            data = source.getvalue() if hasattr(source, "getvalue") else source.read()
            if not hasattr(source, "getvalue") and source.seekable():
                source.seek(0)
        except (OSError, ValueError) as error:
            raise InputError(f"{name} cannot be read: {error}") from None
        data = data.encode("utf-8-sig", "replace") if isinstance(data, str) else data
        return cls(str(getattr(source, "name", name)), data)

    def open(self) -> IO[bytes]:
        """The bytes, from the start."""
        if isinstance(self.content, bytes):
            return io.BytesIO(self.content)
        try:
            file = self.content.open("rb")
        except FileNotFoundError:
            raise not_found(self.name) from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None
        if file.seekable():
            return file
        with file:
            return io.BytesIO(file.read())

    def lines(self, encoding: str | None = None) -> Iterator[str]:
        """The text, a line at a time, with plain line ends."""
        with self.open() as file:
            try:
                codec = _encoding(self.name, file, encoding)
                file.seek(0)
                with io.TextIOWrapper(file, codec) as text:
                    for line in text:
                        if "\0" in line:
                            raise InputError(f"{self.name} is not a text file")
                        yield line.lstrip("\ufeff").rstrip("\x1a")
            except (UnicodeError, LookupError) as error:
                raise InputError(f"{self.name} cannot be read as text: {error}") from None


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """A file's text, with plain line ends."""
    return "".join(File.of(path).lines(encoding))


def _encoding(name: str, file: IO[bytes], given: str | None) -> str:
    head = file.read(400)
    for start, kind in _NOT_TEXT.items():
        if head.startswith(start):
            raise InputError(f"{name} is not a text file: it is {kind}")
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    file.seek(0)
    with contextlib.suppress(UnicodeDecodeError):
        blocks = codecs.iterdecode(iter(lambda: file.read(1 << 20), b""), "utf-8")
        plain = min(map(str.isascii, blocks), default=True)
        return given if given and plain else "utf-8"
    if given:
        return given
    file.seek(0)
    # Other code pages, read as Windows-1252, give symbols and runs of accents inside words.
    for number, line in enumerate((part for raw in file for part in raw.splitlines()), start=1):
        if not line.isascii() and not _looks_western(line.decode("cp1252", "replace")):
            raise InputError(
                f"{name}, line {number}: the text is neither UTF-8 nor Windows-1252. "
                "Save the file as UTF-8, or name its code page with encoding="
            )
    return "cp1252"


def _looks_western(line: str) -> bool:
    run = 0
    for before, letter, after in zip(f" {line}", line, f"{line[1:]} ", strict=False):
        run = 0 if letter.isascii() else run + 1
        inside = before.isalpha() and after.isalpha()
        symbol = not letter.isalpha() and letter not in "’´–—·\xa0" and inside
        capital = letter.isupper() and before.islower()
        if run and (run > 2 or symbol or capital or letter in "\ufffd‚„†‡ˆ‰‹ƒ¤¦¨¯¸"):
            return False
    return True


@contextlib.contextmanager
def atomic(path: str | Path) -> Iterator[Path]:
    """A temporary path to write, which replaces `path` only once it is whole."""
    check_writable(path)
    target = expand(path).resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def check_writable(path: str | Path) -> None:
    """Fail before the work rather than after it."""
    target = expand(path).resolve()
    folder = next(parent for parent in target.parents if parent.exists())
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is not a regular file")
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"cannot write {path}: {folder} is not a folder that may be written")


def write_text(path: str | Path, text: str, encoding: str = "utf-8") -> None:
    """Write a file whole or not at all."""
    with atomic(path) as partial:
        partial.write_text(text, encoding=encoding, newline="")
