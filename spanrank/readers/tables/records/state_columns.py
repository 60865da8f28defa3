"""Finding the columns that say whether a row is in service."""

import re

from spanrank.readers.spelling import folded, vocabulary, without_remark, words
from spanrank.readers.states import State, answer, is_absent, state_of
from spanrank.readers.tables.numbers import NOT_GIVEN
from spanrank.readers.tables.records.unread import warn_of
from spanrank.readers.tables.table import Table
from spanrank.wording import shown, some

_OWNERS = (
    "link|span|cable|route|fibre|fiber|edge|line|segment|section|circuit|network|asset|project|service|build|"
    "construction|deployment|operational|operating|operation|oper|op|admin|administrative|lifecycle|current|"
    "provisioning|inventory|planning|demand|order|node|site|if|betriebs|bau"
)
_STATUS = "status|statut|stat|zustand|statuss|статус|состояние|状态|状態|ステータス|situacao|situacion|tila|toestand"
_PERHAPS_STATUS = "state|stage|phase|etat|estado|stato|stan|fase"  # or where a span is, or who builds it when
_HEADER = re.compile(f"(?:{_OWNERS})*(?:{_STATUS}|{_PERHAPS_STATUS}|lifecycle)(?:code|name)?")
_MEANING_OF_YES = {
    **dict.fromkeys(vocabulary("include included use inscope valid available"), State.IN_SERVICE),
    **dict.fromkeys(vocabulary("exclude excluded ignore skip"), State.OUT_OF_SERVICE),
}
_ABSENCE = re.compile("(?i)planned|decommissioned|under construction|not (yet )?(built|in service)|abandoned")
_REGION = re.compile(r"[A-Z]{2,3}(?:[/,-] ?[A-Z]{2,3})*")


def row_states(table: Table) -> list[str | None]:
    """Each row's state in the file's own words. Where columns disagree, not being in service counts."""
    read = {}
    for at, header in (table.headers_of("state") or table.unread()).items():
        if states := _flags(table, at, header) or _statuses(table, at, header):
            read[at] = states
    for at, header in table.unread().items():
        if at in read:
            continue
        texts = table.distinct(at)[:1000]
        meanings = {state_of(text) for text in texts}
        # A column under any header is a state if it has nothing but states, of both kinds.
        has_both_kinds = None not in meanings and State.IN_SERVICE in meanings and len(meanings) > 1
        if not read and has_both_kinds and len(words(header)) < 2:
            read[at] = [text or None for text in table.spelled(at)]
        elif absent := [shown(text) for text in texts if _says_absent(text)]:
            advice = "If it says which rows are in service, name it in input.columns.state."
            warn_of(table, [header], f"It holds {some(absent, 3)}. {advice}")
    table.uses |= dict.fromkeys(read, "state")
    if not read:
        return [None] * len(table.rows)
    return [max(states, key=_weight) for states in zip(*read.values(), strict=True)]


def _weight(state: str | None) -> int:
    return (State.IN_SERVICE, None, State.OUT_OF_SERVICE, State.PLANNED).index(state_of(state)) if state else -1


def _says_absent(text: str) -> bool:
    return (len(text) > 3 and is_absent(text)) or bool(_ABSENCE.search(text))


def _flags(table: Table, at: int, header: str) -> list[str | None] | None:
    """The states in a column of yes and no, such as in_service or Planned."""
    name = re.sub(r"(?i)^is[_ ]?(?=\w{4})|[_ ]?(flag|y/?n)\W*$", "", without_remark(header))
    meaning = _MEANING_OF_YES.get(folded(name)) or state_of(name)
    answers = {text: answer(text) for text in table.distinct(at)}
    is_named = at in table.found.get("state", ())
    # Under Status, 0 and 1 could be any codes.
    is_status = is_named or (_HEADER.fullmatch(folded(name)) and not any(map(str.isdigit, answers)))
    if meaning is None and is_status and None not in answers.values():
        meaning = State.IN_SERVICE
    if meaning is None or not answers or (set(answers.values()) == {None} and not any(map(state_of, answers))):
        return None
    if any(said is None and text[:1].isdigit() for text, said in answers.items()):
        return None  # a count of working fibres, or dates
    otherwise = State.OUT_OF_SERVICE if meaning is State.IN_SERVICE else State.IN_SERVICE
    states: dict[str, str | None] = {}
    for text, said in answers.items():
        states[text] = (
            text if said is None else f"{(meaning if said else otherwise).value} ({without_remark(header)} is {text})"
        )
    # Where only the spans in service are ticked, an empty cell may mean no.
    empty = f"empty {header}" if meaning is State.IN_SERVICE else None
    return [states.get(text, empty) for text in table.spelled(at)]


def _statuses(table: Table, at: int, header: str) -> list[str | None] | None:
    """The states in a column such as Status."""
    key = folded(without_remark(header))
    texts = table.distinct(at)
    if at not in table.found.get("state", ()):
        if not _HEADER.fullmatch(key):
            return None
        if re.fullmatch(_PERHAPS_STATUS, key) and all(_REGION.fullmatch(text) and text != "OOS" for text in texts):
            return None
    return [None if text.casefold() in NOT_GIVEN else text for text in table.spelled(at)]
