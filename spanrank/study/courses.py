"""The rules that keep candidates to routes that can be built: over land, along roads, and round protected areas."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.courses import with_sea_lengths
from spanrank.network.model import Network
from spanrank.readers import ReadSettings
from spanrank.study.config import Config
from spanrank.wording import counted

if TYPE_CHECKING:
    from spanrank.readers.courses.terrain import Terrain


class CourseRules:
    """`candidates.along` and `candidates.avoid`. Their layers are read when first needed, and only once."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._terrain: Terrain | None = None
        rules = config.candidates
        self.keys = [key for key in ("along", "avoid") if getattr(rules, key) is not None]

    def with_courses(self, network: Network, generated: Candidates, settings: ReadSettings) -> Candidates:
        """Unjoined pairs or taps, which have their straight lines' lengths, as they can be built.

        If either key is set, those over `max_length` are left out.
        """
        if not self.keys:
            return generated
        return self._laid_out(network, generated, self._config.candidates.max_length or np.inf, settings)

    def with_one_course(self, network: Network, spans: Candidates, settings: ReadSettings) -> Candidates:
        """The same for the spans of projects. They keep their quotes, and have no diverse option or `max_length`."""
        laid = self._laid_out(network, replace(spans, option_of=np.arange(len(spans))), np.inf, settings)
        assert laid.option_of is not None
        rows, first = np.unique(laid.option_of, return_index=True)
        laid = laid.select(first)
        quotes = spans.build_costs[rows]
        return replace(laid, build_costs=np.where(np.isnan(quotes), laid.build_costs, quotes), option_of=None)

    def _laid_out(self, network: Network, spans: Candidates, max_length: float, settings: ReadSettings) -> Candidates:
        from spanrank.readers.courses.terrain import BuildPrices, Terrain  # most studies need not load it

        rules = self._config.candidates
        costs = self._config.costs
        if not network.geographic:
            raise InputError(_needs_degrees(self.keys[0], settings.origin))
        reading = settings.start()
        if self._terrain is None:
            prices = BuildPrices(costs.build, costs.build_per_length, costs.build_per_sea_length)
            self._terrain = Terrain(rules.along, rules.avoid, rules.access, prices, reading)
        return self._terrain.with_courses(network, spans, max_length, reading)

    def unused_keys(self, origin: str) -> Iterator[str]:
        """Warnings of keys that had no effect, once all candidates are made."""
        rules = self._config.candidates
        given = rules.model_fields_set
        if self._terrain is None:
            for key in self.keys:
                yield (
                    f"{origin}: candidates.{key} has no effect: it shapes only generated candidates, and there are "
                    "none. Listed spans are taken as they are given."
                )
        elif "along" in self.keys and "route_factor" in given and rules.list is None:
            yield f"{origin}: candidates.route_factor has no part in a course along candidates.along."
        if self._terrain is not None and rules.list is not None:
            yield (
                f"{origin}: candidates.{self.keys[0]} does not shape listed spans. They are taken as they are given, "
                "so they may look shorter: give their real lengths and risks."
            )
        if "access" in given and "along" not in self.keys:
            yield f"{origin}: candidates.access has no effect without candidates.along."

    def marks(self) -> Iterator[dict[str, Any]]:
        """The roads and areas as they were understood, as GeoJSON features."""
        return self._terrain.marks() if self._terrain else iter(())


def within_max_sea(
    network: Network, candidates: Candidates, max_sea: float | None, origin: str, warnings: list[str]
) -> Candidates:
    """New spans of any kind with their `sea_lengths`, less those that have more than `max_sea`."""
    candidates = with_sea_lengths(network, candidates)
    if max_sea is None:
        return candidates
    if candidates.sea_lengths is None:
        raise InputError(_needs_degrees("max_sea", origin))
    if unknown := int(np.isnan(candidates.sea_lengths).sum()):
        warnings.append(
            f"{counted(unknown, 'candidate', 'has', 'have')} an end with no position, so candidates.max_sea cannot "
            "be checked. They are kept."
        )
    too_wet = candidates.sea_lengths > max_sea
    if too_wet.any():
        warnings.append(
            f"{counted(int(too_wet.sum()), 'candidate', 'crosses', 'cross')} more than {max_sea:g} km of water "
            f"(candidates.max_sea): left out. The least of them has {candidates.sea_lengths[too_wet].min():,.1f} km."
        )
    return candidates.select(~too_wet)


def _needs_degrees(key: str, origin: str) -> str:
    return f"{origin}: candidates.{key} needs longitudes and latitudes, and this network has none. Remove the key."
