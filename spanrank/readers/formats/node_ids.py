"""Nodes that a file joins by id."""

from collections import Counter
from collections.abc import Sequence

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.reading import Reading
from spanrank.wording import shown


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
        """The name of the node with this id. A fault is noted."""
        if not key:
            self._reading.problem(f"{place}: an end is missing. Give the ids of both end nodes.")
        elif key not in self.by_id:
            self._reading.problem(f"{place}: no node has the id {shown(key)}. Correct it, or add the node.")
        return self.by_id.get(key or "", "?")
