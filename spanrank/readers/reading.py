"""What every step of one read shares: the settings, and the problems and warnings so far."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from spanrank.errors import InputError
from spanrank.readers.options import InputOptions, Wanted
from spanrank.readers.tables.grid import Grid

MOST_PROBLEMS = 30


class TooManyProblems(InputError):
    """Reading on would only bury the first problems."""


@dataclass
class Reading:
    folder: Path
    origin: str
    options: InputOptions
    warnings: list[str]
    wanted: Wanted = field(default_factory=Wanted)
    needs_weights: bool = False
    problems: list[str] = field(default_factory=list)
    opened: dict[Path, list[Grid] | str] = field(default_factory=dict)  # one workbook serves several tables

    def problem(self, text: str) -> None:
        """Note a fault and read on, so that the user hears of them all at once."""
        if text in self.problems:
            return
        if len(self.problems) == MOST_PROBLEMS:
            raise TooManyProblems(*self.problems, f"Stopped after {MOST_PROBLEMS} problems. There are more.")
        self.problems.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def stop_on_problems(self) -> None:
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
