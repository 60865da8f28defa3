"""Text for the terminal. Names from users' files are printed as they are, and never obeyed."""

import re
import sys
from collections.abc import Sequence

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """`text` with escape sequences and other control characters spelled out."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def say(text: str = "") -> None:
    """A result, to standard output."""
    print(printable(text))


def tell(text: str) -> None:
    """Progress, a warning or an error, to standard error."""
    print(printable(text), file=sys.stderr, flush=True)


def warn(warnings: Sequence[str]) -> None:
    """Print each warning to standard error."""
    for warning in warnings:
        tell(f"warning: {warning}")


def aligned(rows: Sequence[Sequence[str]], text_columns: Sequence[int] = (0,)) -> str:
    """Rows as columns of even width: `text_columns` to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if place in text_columns else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )
