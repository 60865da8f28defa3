"""What a master problem asks of a scheme."""

import math
import time
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, NamedTuple

from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import NO_INEQUALITIES, Inequalities
from spanrank.schemes.benders.simplex import Basis
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.steps import Arrays

if TYPE_CHECKING:
    import highspy

SPARE = 0  # the place of the spare links in a draft or a design


class IntegerModel(NamedTuple):
    """An integer program that has a column for each span's spare. A subproblem may add a failure's flows to it."""

    highs: "highspy.Highs"
    deadline: float
    first_spare: int = 0  # the column of span 0; the others follow


class OutOfTime(Exception):
    """A subproblem's deadline has passed."""


class Subproblem(ABC):
    """The restoration of every failure of one network with one demand, over spare that the master chooses.

    A search compares many *drafts*, and only the best is finished as a verified design. A draft is a tuple of arrays
    whose first is spare that restores every failure.
    """

    working: Ints  # links on each span
    most_spare: Ints  # no span has a use for more
    inherited: Inequalities  # valid here, and known from the base network without any search
    deadline = math.inf  # by `time.time`; after it, `separate` raises OutOfTime
    # For each dive in turn, the share of the fractional spans that it fixes at a time. 0 is plain rounding.
    dive_shares: tuple[float, ...]
    # Whether `separate` is costly, so that its findings are kept in a cut pool and tried first.
    has_pool = False

    @abstractmethod
    def separate(self, spare: Floats) -> Inequalities:
        """Some inequalities that `spare` violates. None only if it restores every failure, in fractions of a link."""

    @abstractmethod
    def restore(self, spare: Ints, price: Floats) -> Arrays:
        """A verified design that keeps within `spare` if it can, and else adds links where `price` is low.

        Its first array is the spare that it uses. So `spare` lacks whatever that array has beyond it.
        """

    @abstractmethod
    def draft(self, spare: Ints, pricing: Pricing, rows: Inequalities) -> Arrays:
        """Add to `spare` what it lacks, then take away what it can do without. Known `rows` only save time."""

    @abstractmethod
    def finish(self, draft: Arrays, pricing: Pricing) -> Arrays:
        """The verified design of a draft, as it is stored."""

    def separate_from_pool(self, spare: Floats) -> Inequalities:
        """The inequalities of the cut pool that `spare` violates."""
        return NO_INEQUALITIES

    def first_basis(self, pricing: Pricing) -> Basis | None:
        """Where the simplex method should start on the inherited rows, if that is known."""
        return None

    def exact_draft(self, model: IntegerModel, solution: Floats, spare: Ints) -> Arrays | None:
        """A solution whose `spare` violates no inequality, as a draft. None once `model` is told why it is not one.

        Where traffic may be split in any fractions, the inequalities are all that there is to know.
        """
        return (spare,)

    def check_time(self) -> None:
        """Raise OutOfTime once the deadline has passed."""
        if time.time() >= self.deadline:
            raise OutOfTime
