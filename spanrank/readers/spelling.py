"""Headers and labels, reduced to what stays the same however they are typed."""

import functools
import re
import unicodedata
from collections.abc import Collection, Iterator
from itertools import count

_REMARK = re.compile(r"[(\[（](.*?)[)\]）]")


def squeezed(text: str) -> str:
    """Without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", text).casefold())


@functools.lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Squeezed, and without accents too."""
    return squeezed(_unaccented(text))


def words(text: str) -> list[str]:
    """The folded words and numbers in a text, so that `peakGbps_2031` has three."""
    return re.findall(r"[^\W\d_]+|\d+", _unaccented(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)).casefold())


def vocabulary(text: str) -> frozenset[str]:
    """A set of folded words, from one string of them."""
    return frozenset(map(folded, text.split()))


def remark(text: str) -> str:
    """What stands in brackets."""
    return " ".join(_REMARK.findall(text)).strip()


def without_remark(text: str) -> str:
    """What stands outside brackets."""
    return _REMARK.sub(" ", text).strip()


def free_names(stem: str, taken: Collection[str]) -> Iterator[str]:
    """Numbered names, less those that are taken."""
    return (name for number in count(1) if (name := f"{stem} {number}") not in taken)


def _unaccented(text: str) -> str:
    return "".join(sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign))
