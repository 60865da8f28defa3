"""Finding a file and decoding its text, with a guess at the code page if it is not Unicode."""

import codecs
import os
import re
import stat
from itertools import pairwise
from pathlib import Path

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.reading import Reading
from spanrank.wording import shown, some

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DECLARED_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_SINGLE_BYTE = ("cp1252", "cp1250", "cp1251", "cp850", "mac_roman")
# Each page's everyday characters. Korean comes before Chinese, whose range holds all of its own.
_DOUBLE_BYTE = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98]."),
    "cp949": re.compile(rb"[\xb0-\xc8][\xa1-\xfe]"),
    "gbk": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6]."),
}
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_FOREIGN_RUN = re.compile(r"[^\x00-\x7f]+")


def locate(name: str | os.PathLike[str], folder: Path) -> Path:
    """The path that a config names, which may have been written on Windows."""
    typed = os.path.expanduser(os.fspath(name).strip())  # noqa: PTH111 - Path's raises for an unknown user
    if "\\" in typed and not os.path.lexists(folder / typed):
        typed = typed.replace("\\", "/")
    return folder / typed


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """A regular file's content, which must be neither empty nor over `limit`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: this is {kind}. Name a file.")
        limits.refuse_above(status.st_size, limit, "bytes", str(path))
        content = path.read_bytes()
    except FileNotFoundError:
        neighbours = [other.name for other in path.parent.glob("*")]
        raise InputError(f"{path}: there is no such file.{did_you_mean(path.name, neighbours)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}.") from None
    if not content.strip():
        raise InputError(f"{path}: the file is empty.")
    return content


def decode(content: bytes, place: str, encoding: str | None, warnings: list[str]) -> str:
    """Text with plain line ends. `encoding` decides only where the bytes are not Unicode."""
    marked = _unicode_form(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeError:
        if not marked and not encoding and is_mostly_utf8(content):
            marked = "utf-8"
        text = _decode_as(content, marked or encoding or guess_code_page(content, place, warnings), place)
    if "\0" in text:
        raise InputError(f"{place}: this is not a text file, or it is damaged. Save it again as UTF-8 text.")
    # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text


def decode_document(content: bytes, place: str, reading: Reading) -> str:
    """As `decode`, for a file that may be XML and declare its own encoding."""
    declared = _DECLARED_ENCODING.match(content)
    return decode(content, place, reading.options.encoding or (declared and declared[1].decode()), reading.warnings)


def is_mostly_utf8(content: bytes) -> bool:
    """In a file that mixes encodings, any one code page would spell one name in two ways."""
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return whole >= broken


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) * 4 > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def _decode_as(content: bytes, encoding: str, place: str) -> str:
    try:
        return content.decode(encoding)
    except (UnicodeError, LookupError) as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{place}, line {line}: a character is not {encoding}. "
            "Retype it and save the file as UTF-8, or set input.encoding."
        ) from None


def guess_code_page(content: bytes, place: str, warnings: list[str]) -> str:
    """The likeliest code page, with a warning that shows some words as it spells them."""
    page, words = _likeliest_page(content)
    examples = some(map(shown, words), 3)
    warning = (
        f"{place} is not UTF-8, so it was read as {page}, which gives {examples}. "
        "If that is misspelt, set input.encoding or save the file as UTF-8."
    )
    if warning not in warnings:
        warnings.append(warning)
    return page


def _likeliest_page(content: bytes) -> tuple[str, list[str]]:
    """The page under which the words look most like words, and those words. Digits read the same in all."""
    start = content if len(content) < 1_000_000 else content[:1_000_000].rpartition(b"\n")[0]
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(start or content[:1_000_000])))[:500]
    runs = {page: _runs(start, page) for page in _DOUBLE_BYTE}
    shares = {page: _everyday_share(runs[page], page) for page in runs}
    page = max(shares, key=shares.__getitem__)
    if shares[page] > 0.7:
        return page, runs[page]
    page = min(_SINGLE_BYTE, key=lambda page: sum(_oddness(word.decode(page, "replace")) for word in words))
    return page, [word.decode(page, "replace") for word in words]


def _runs(content: bytes, page: str) -> list[str]:
    try:
        return list(dict.fromkeys(_FOREIGN_RUN.findall(content.decode(page))))[:500]
    except UnicodeError:
        return []


def _everyday_share(runs: list[str], page: str) -> float:
    """A lone character does not count: an accent and the letter after it can spell one."""
    signs = [sign.encode(page, "replace") for run in runs if len(run) > 1 for sign in run]
    return sum(_DOUBLE_BYTE[page].fullmatch(sign) is not None for sign in signs) / max(sum(map(len, runs)), 1)


def _oddness(word: str) -> int:
    letters = [letter for letter in word if letter.isalpha()]
    cyrillic = sum("\u0400" <= letter <= "\u04ff" for letter in letters)
    return (
        100 * word.count("\ufffd")
        + 2 * sum(not sign.isalpha() and sign not in "\xa0°€–’" for sign in word)
        + sum(first.islower() and second.isupper() for first, second in pairwise(word))
        + 3 * (0 < cyrillic < len(letters))
        + 3 * (len(letters) > 3 and not cyrillic and not any(map(str.isascii, letters)))
    )
