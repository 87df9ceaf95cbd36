"""Bytes in and out: size limit, encodings and atomic writes."""

import bz2
import codecs
import gzip
import io
import itertools
import lzma
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any, BinaryIO

from dcop_formats import limits
from dcop_formats.errors import FormatError, warn

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, the zero bytes around an ASCII first character give a wide encoding away.
_ZERO_PATTERNS = (
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0[^\0]", "utf-16-be"),
    (rb"[^\0]\0", "utf-16-le"),
)
_COMPRESSIONS: dict[str, tuple[bytes, Any]] = {
    ".gz": (rb"\x1f\x8b", gzip),
    ".xz": (rb"\xfd7zXZ\0", lzma),
    ".bz2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2),
    ".lzma": (
        rb"\x5d\0\0",
        SimpleNamespace(**vars(lzma) | {"compress": partial(lzma.compress, format=lzma.FORMAT_ALONE)}),
    ),
}
_ARCHIVES = {
    "zip": b"PK\3\4",
    "Zstandard": b"\x28\xb5\x2f\xfd",
    "7z": b"7z\xbc\xaf",
    "RAR": b"Rar!\x1a",
    "LZ4": b"\4\x22\x4d\x18",
}
_FENCED = re.compile(r"\A(\s*)(?:```|~~~)[ \w]*(\r?\n.*?)(?:```|~~~)\s*\Z", re.DOTALL)
_PEEKED_BYTES, _MOST_COMMENTS = 2**18, 100_000
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as stream:
            _check_size(os.fstat(stream.fileno()).st_size, str(path))
            return read_stream(stream, str(path))
    except OSError as error:
        raise FormatError(f"{path}: cannot read it: {error.strerror}") from None


def read_stream(stream: BinaryIO, name: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(2**20):
        size += len(chunk)
        _check_size(size, name)
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(size: int, name: str) -> None:
    if size > limits.FILE_BYTES:
        raise FormatError(f"{name}: the file is larger than the limit of {limits.FILE_BYTES // 2**20} MiB")


def unpack(data: bytes, name: str) -> bytes:
    """The content of a compressed file, known by its first bytes; any other as it is."""
    if archive := next((kind for kind, mark in _ARCHIVES.items() if data.startswith(mark)), None):
        raise FormatError(
            f"{name}: this is a {archive} file; unpack it first. These are read: {', '.join(_COMPRESSIONS)}"
        )
    for suffix, (mark, module) in _COMPRESSIONS.items():
        if re.match(mark, data):
            try:
                size = 0
                with module.open(io.BytesIO(data)) as stream:  # measured first, so that a bomb takes no memory
                    while chunk := stream.read(2**22):
                        size += len(chunk)
                        if size > limits.UNPACKED_BYTES:
                            limit = limits.UNPACKED_BYTES // 2**20
                            raise FormatError(f"{name}: it unpacks to more than the limit of {limit} MiB")
                return module.decompress(data)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise FormatError(f"{name}: not a whole {suffix} file: {error}") from None
    return data


def without_compression(path: PathLike) -> Path:
    plain = Path(path)
    return plain.with_suffix("") if plain.suffix.lower() in _COMPRESSIONS else plain


def _marked_encodings(data: bytes) -> list[str]:
    marked = [encoding for mark, encoding in _MARKS if data.startswith(mark)]
    return marked + [encoding for pattern, encoding in _ZERO_PATTERNS if re.match(pattern, data)]


def decode(data: bytes, name: str) -> str:
    """Text from bytes, by their mark, their zero bytes or their XML declaration; else UTF-8."""
    marked = _marked_encodings(data)
    declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        marked.append(declared[1].decode())
    encoding = marked[0] if marked else "utf-8"
    try:
        text = data.decode(encoding)
    except LookupError:
        raise FormatError(f"{name}:1: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        text = data.decode("cp1252", errors="replace")
        if marked or "\0" in text or "\ufffd" in text:
            raise FormatError(f"{name}:{line}: not {encoding} text; save the file as UTF-8") from None
        warn(f"{name}:{line}", "not UTF-8; read as Windows-1252")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if fenced := _FENCED.match(text):
        warn(name, "it is inside a Markdown fence, which other programs refuse; read without it")
        return fenced[1] + fenced[2]  # line numbers stay true
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """One at a time, whatever ends them."""
    return enumerate((match[1] for match in _LINE.finditer(text)), 1)


def line_of(text: str, number: int, most: int) -> str:
    """The start of one line."""
    match = next(itertools.islice(_LINE.finditer(text), max(number - 1, 0), None), None)
    return text[match.start() : min(match.end(1), match.start() + most)] if match else ""


def first_record(text: str, comment: re.Pattern[str], following: int = 0) -> str:
    """The start of the first line that is neither blank nor a comment, and this many characters after it."""
    for match in itertools.islice(_LINE.finditer(text), _MOST_COMMENTS):
        start = text[match.start() : min(match.end(1), match.start() + 1000)].strip()
        if start and not comment.match(start):
            return start + text[match.end(1) : match.end(1) + following]
    return ""


def is_regular(path: Path) -> bool:
    """A pipe or a device could keep a reader waiting for ever."""
    return os.path.isfile(path)


def peek(path: Path) -> str:
    """The first part of a file's text, as far as it can be read."""
    try:
        with open(path if is_regular(path) else os.devnull, "rb") as stream:
            data = stream.read(_PEEKED_BYTES)
        for mark, module in _COMPRESSIONS.values():
            if re.match(mark, data):
                with module.open(path) as stream:
                    data = stream.read(_PEEKED_BYTES)
                break
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        return ""
    return data.decode([*_marked_encodings(data), "utf-8"][0], errors="replace").lstrip("\ufeff")


@contextmanager
def atomic_output(path: PathLike, binary: bool = False) -> Iterator[IO[Any]]:
    """Open a file whose content appears whole, or not at all."""
    target = Path(path)
    # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
    in_place = target.exists() and not target.is_file()
    if not in_place:
        target = target.resolve()
    draft = target if in_place else target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb") if binary else open(draft, "w", encoding="utf-8", newline="") as stream:
            yield stream
        if not in_place:
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
    except OSError as error:
        raise FormatError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        if not in_place and draft.exists():
            draft.unlink()


def write_text(path: PathLike, text: str) -> None:
    with atomic_output(path) as stream:
        stream.write(text)


def write_packed(path: PathLike, text: str) -> None:
    """Compressed, if the name says so."""
    compression = _COMPRESSIONS.get(Path(path).suffix.lower())
    with atomic_output(path, binary=True) as stream:
        stream.write(compression[1].compress(text.encode()) if compression else text.encode())


def identity(path: PathLike) -> object:
    """Equal for two paths of one file, also where a disk ignores case. A file that is not there has only its path."""
    try:
        return (found := os.stat(path)).st_dev, found.st_ino or Path(path).resolve()
    except OSError:
        return Path(path).resolve()


def same_file(first: PathLike, second: PathLike) -> bool:
    return os.path.exists(first) and os.path.exists(second) and os.path.samefile(first, second)
