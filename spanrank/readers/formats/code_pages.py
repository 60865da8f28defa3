"""Guessing the code page of text that is not Unicode, from as little as a few place names."""

import re
from itertools import pairwise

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


def guess_code_page(content: bytes) -> tuple[str, list[str]]:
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
