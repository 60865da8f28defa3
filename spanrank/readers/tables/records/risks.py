"""Risk groups in tables: as a table of their own, or as a column of spans or candidates."""

import re
from collections import Counter
from collections.abc import Collection

from spanrank.readers.draft import Membership
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded
from spanrank.readers.states import answer
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, Listed, Unusable, respellings, spelled
from spanrank.readers.tables.measures import lengths
from spanrank.readers.tables.numbers import NOT_GIVEN
from spanrank.readers.tables.records.unread import account_for, numeric_columns, warn_of
from spanrank.readers.tables.table import Table, pair_table
from spanrank.wording import shown, some

_BRACKETED = re.compile(r"[\[{(]([^\[\]{}()]*)[\]})]")
_QUOTED = re.compile(r"""[\[{(,]\s*["']""")
_QUOTED_OR_PLAIN = re.compile(r""""([^"]*)"|'([^']*)'|([^\s,;][^,;]*)""")
_PERHAPS_BETWEEN = (re.compile(r"\s*[,|]\s*"), re.compile(r"[\s,|]+"))
_CODE = re.compile(r"[^\s,|\d]*\d[^\s,|]*")


def membership_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Membership]:
    """The rows of a risks table. `names` are the network's nodes."""
    known = respellings(names)
    table = pair_table(grid, columns.RISKS, names, reading)
    # Of a group's id and its name, the better header is enough.
    table.found["risk"] = table.found["risk"][:1]
    rows = []
    named = zip(table.places, table.names("risk"), *map(table.texts, ("a", "b", "span")), strict=True)
    for (place, risks, a, b, span), length in zip(named, lengths(table), strict=True):
        if (a is None) != (b is None) or (not a and not span and length is None):
            reading.problem(f"{place}: the row names no span. Give both its ends as a and b, or its id as span.")
            continue
        ends = [known.get(end, end) if end else None for end in (a, b)]
        km = None if length is None else float(length)
        rows += [Membership(place, risk, ends[0], ends[1], span, km) for risk in _split(risks or "")]
    if "length" not in table:
        warn_of(table, numeric_columns(table).values(), "A group's length can be named in input.columns.length.")
    account_for(table)
    return rows


def risk_lists(table: Table) -> list[tuple[str, ...]]:
    """The groups that each row joins, from all its columns of groups, if the study plans for risks."""
    found = [at for at in table.found.pop("risks", ()) if table.distinct(at) and not _says_whether(table, at)]
    if not table.reading.wanted.risks or not found:
        warn_of(table, [table.header[at] for at in found], "Add risks to failures to plan for such groups.")
        return [()] * len(table.rows)
    table.uses |= dict.fromkeys(found, "risks")
    alone = {text for at in found for text in table.distinct(at)}
    by_column = [_groups_in(table, at, alone) for at in found]
    for at, lists in zip(found, by_column, strict=True):
        _warn_of_doubtful_ducts(table, at, lists)
    return [tuple(sorted(set().union(*lists))) for lists in zip(*by_column, strict=True)]


def _is_duct(table: Table, at: int) -> bool:
    chosen = "risks" in table.reading.options.columns
    return not chosen and bool(re.search(columns.DUCTS, folded(table.header[at])))


def _says_whether(table: Table, at: int) -> bool:
    """Whether a column such as Duct says if there is one, and not which."""
    return _is_duct(table, at) and all(answer(text) is not None for text in table.distinct(at))


def _groups_in(table: Table, at: int, alone: Collection[str]) -> list[set[str]]:
    header = table.header[at]
    texts = table.distinct(at)
    ticked = all(answer(text) is not None for text in texts) and texts != ["1"]
    if ticked and header[-1].isdigit():  # a column for each group, such as SRLG 101
        return [{header} if text and answer(text) else set() for text in table.spelled(at)]
    lists = []
    for place, cell in zip(table.places, table.cells(at), strict=True):
        items = cell.items if isinstance(cell, Listed) else (cell,)
        if any(isinstance(item, Unusable) for item in items):
            table.reading.problem(f"{place}: {header} is {shown(cell)}. Give names, separated by ';'.")
        names = (name for item in items for name in _split(spelled(item), alone))
        lists.append({name for name in names if name.casefold() not in NOT_GIVEN})
    return lists


def _warn_of_doubtful_ducts(table: Table, at: int, lists: list[set[str]]) -> None:
    """A column Duct may also count the ducts, or say whose they are."""
    sizes = Counter(name for names in lists for name in names)
    crowded = 2 * max(sizes.values(), default=0) > max(len(lists), 4)
    if _is_duct(table, at) and (crowded or any(map(str.isdecimal, sizes))):
        table.reading.warn(
            f"{table.grid.place}: {shown(table.header[at])} is read as risk groups ({some(map(shown, sizes))}), so "
            "rows with the same value fail together. If it does not name ducts, list it in input.ignore."
        )


def _split(text: str, alone: Collection[str] = ()) -> list[str]:
    """The names in a cell. A space or a comma may belong to a name, so it parts only codes and known names."""
    bracketed = _BRACKETED.fullmatch(text)
    if bracketed and _QUOTED.search(text):
        items = [next(filter(None, item), "") for item in _QUOTED_OR_PLAIN.findall(bracketed[1])]
        return [name for item in items if (name := item.strip())]
    parts = re.split("[;；,]" if bracketed else "[;；\n]", bracketed[1] if bracketed else text)
    names = []
    for part in filter(None, map(str.strip, parts)):
        for between in _PERHAPS_BETWEEN:
            pieces = list(filter(None, between.split(part)))
            if part not in pieces and all(piece in alone or _CODE.fullmatch(piece) for piece in pieces):
                names += pieces
                break
        else:
            names.append(part)
    return names
