"""From node names to positions."""

from collections import Counter
from collections.abc import Sequence

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.reading import Reading
from spanrank.wording import shown


class NodeIndex:
    def __init__(self, names: Sequence[str], reading: Reading) -> None:
        self.positions = {name: position for position, name in enumerate(names)}
        self._reading = reading
        self._reported: set[str] = set()

    def pair(self, a: str, b: str, place: str) -> tuple[int, int] | None:
        """Both positions, or None after noting each unknown name, once."""
        try:
            return self.positions[a], self.positions[b]
        except KeyError:
            for name in (a, b):
                if name not in self.positions and name not in self._reported:
                    self._reported.add(name)
                    self._reading.problem(f"{place}: there is no node {shown(name)}.{self._advice(name)}")
            return None

    def _advice(self, name: str) -> str:
        for other in self.positions:
            if name.isdigit() and other.lstrip("0") == name.lstrip("0"):
                return f" Did you mean {other!r}? A spreadsheet drops leading zeros unless the cell is text."
        if suggestion := did_you_mean(name[:200], self.positions):
            return suggestion
        if self._reading.options.keep_largest_component:
            return " Correct the name, or remove the row if the node is outside the largest component."
        return " Correct the name, or add the node."


class NodeIds:
    """Names for formats that join by id. A missing label is the id, and a shared label gains it."""

    def __init__(self, ids: Sequence[str], labels: Sequence[str], place: str, reading: Reading) -> None:
        limits.refuse_above(len(ids), limits.NODES, "nodes", place)
        for key, uses in Counter(ids).items():
            if not key or uses > 1:
                raise InputError(f"{place}: the node id {shown(key)} is empty or used twice. Give each its own.")
        self.names = [label or key for label, key in zip(labels, ids, strict=True)]
        counts = Counter(self.names)
        shared = [at for at, name in enumerate(self.names) if counts[name] > 1]
        for at in shared:
            self.names[at] += f" ({ids[at]})"
        if shared:
            reading.warn(
                f"{place}: {len(shared)} nodes share their name with another, so each has its id added, "
                f"as in {shown(self.names[shared[0]])}."
            )
        self.by_id = dict(zip(ids, self.names, strict=True))
        self._reading = reading

    def name(self, key: str | None, place: str) -> str:
        if not key:
            self._reading.problem(f"{place}: an end is missing. Give the ids of both end nodes.")
        elif key not in self.by_id:
            self._reading.problem(f"{place}: no node has the id {shown(key)}. Correct it, or add the node.")
        return self.by_id.get(key or "", "?")
