"""What every step of one read shares: the settings, and the problems and warnings so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.options import InputOptions, Wanted
from spanrank.readers.tables.cells import Grid

MOST_PROBLEMS = 30
NOTABLE_SHARE = 0.02


class TooManyProblems(InputError):
    """Reading on would only bury the first problems."""


@dataclass
class ReadSettings:
    """What all the reads of one study share: how to read, and the lists that take their warnings and notes."""

    folder: Path  # that paths start from
    origin: str  # the config's name in messages
    options: InputOptions
    warnings: list[str]
    wanted: Wanted = field(default_factory=Wanted)
    notes: list[str] = field(default_factory=list)

    def start(self) -> "Reading":
        """A new read, with no problems yet."""
        return Reading(self.folder, self.origin, self.options, self.warnings, self.wanted, self.notes)


@dataclass
class Reading(ReadSettings):
    """One read, and what it has found so far."""

    marks: list[dict[str, Any]] = field(default_factory=list)  # GeoJSON features that show what a GIS reader did
    omissions: list[str] = field(default_factory=list)  # notable parts that a setting left out, for the answer
    needs_weights: bool = False
    demand_gbps: Decimal | None = None  # the Gbps in a demand of 1, once the demands have stated their unit
    working_gbps: Decimal | None = None  # the same for the spans' working capacity
    problems: list[str] = field(default_factory=list)
    opened: dict[Path, list[Grid] | str] = field(default_factory=dict)  # one workbook serves several tables
    gis_file_limits: limits.GisFile = field(default_factory=limits.network_file)

    def problem(self, text: str) -> None:
        """Note a fault and read on, so that the user hears of them all at once."""
        if text in self.problems:
            return
        if len(self.problems) == MOST_PROBLEMS:
            raise TooManyProblems(*self.problems, f"Stopped after {MOST_PROBLEMS} problems. There are more.")
        self.problems.append(text)

    def faulted(self, place: str) -> bool:
        """Whether a problem has been noted at this place already."""
        return any(text.startswith(f"{place}:") for text in self.problems)

    def warn(self, text: str) -> None:
        """Tell the user, once, of something that may change the answer."""
        if text not in self.warnings:
            self.warnings.append(text)

    def omit(self, share: float, text: str) -> None:
        """Have the answer itself say what a setting leaves out, if that `share` of the network is notable."""
        if share >= NOTABLE_SHARE and text not in self.omissions:
            self.omissions.append(text)

    def note(self, text: str) -> None:
        """Record how something was read. Only `spanrank check` shows it."""
        if text not in self.notes:
            self.notes.append(text)

    @property
    def chosen_columns(self) -> dict[str, str]:
        """The headers that the config names, by field."""
        chosen = {str(name): header for name, header in self.options.columns.items()}
        elsewhere = {
            "metric": self.wanted.metric_column,
            "protect": self.wanted.protect_column,
            "latency_limit": self.wanted.latency_column,
        }
        return chosen | {name: header for name, header in elsewhere.items() if header}

    def stop_on_problems(self) -> None:
        """Raise every fault noted so far."""
        if self.problems:
            raise InputError(*self.problems)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note a fault that ends this block, and go on with the next one."""
        try:
            yield
        except TooManyProblems:
            raise
        except InputError as error:
            for text in error.args:
                self.problem(text)
