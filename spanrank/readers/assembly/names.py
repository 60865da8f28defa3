"""From node names to positions."""

from collections.abc import Sequence

from spanrank.errors import did_you_mean
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import respellings
from spanrank.wording import shown


class NodeIndex:
    """Each node's position, under any spelling of its name."""

    def __init__(self, names: Sequence[str], reading: Reading) -> None:
        self._names = {name: position for position, name in enumerate(names)}
        self.positions = {spelling: self._names[name] for spelling, name in respellings(names).items()}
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
        for other in self._names:
            if name.isdigit() and other.lstrip("0") == name.lstrip("0"):
                return f" Did you mean {other!r}? A spreadsheet drops leading zeros unless the cell is text."
        if suggestion := did_you_mean(name[:200], self._names):
            return suggestion
        if self._reading.options.keep_largest_component:
            return " Correct the name, or remove the row if the node is outside the largest component."
        return " Correct the name, or add the node."
