"""The candidates of a study: every kind of change, as the rows of one table."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.errors import InputError
from spanrank.network.candidates import (
    Candidates,
    Project,
    concatenated,
    no_candidates,
    unjoined_pairs,
    with_lengths,
    with_metrics,
)
from spanrank.network.changes import Change, Junction
from spanrank.network.model import SHORTEST_LENGTH, Network
from spanrank.readers import ReadSettings, join_ducts, read_candidates, read_projects
from spanrank.schemes.pricing import Objective
from spanrank.study.config import Config
from spanrank.study.courses import CourseRules, within_max_sea
from spanrank.study.prices import cost_objective
from spanrank.study.taps import taps
from spanrank.wording import counted, some

DEFAULT_METRIC_FACTORS = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
FIRST_CALENDAR_YEAR = 1000  # a lower label counts years


def spans_to_build(
    network: Network, config: Config, route_factor: float, courses: CourseRules, settings: ReadSettings
) -> tuple[Network, Candidates]:
    """The new spans, taps and projects. The network comes back with the stretches of duct that they would share."""
    rules = config.candidates
    warnings = settings.warnings
    origin = settings.origin
    tables = []
    if "new" in rules.chosen_kinds:
        if rules.list is not None:
            listed = read_candidates(rules.list, network, settings, network_source=config.network)
            tables.append(choose_candidates(network, route_factor, rules.max_length, listed, warnings))
        elif courses.keys:
            pairs = with_lengths(unjoined_pairs(network), network, route_factor)
            tables.append(courses.with_courses(network, pairs, settings))
        else:
            tables.append(choose_candidates(network, route_factor, rules.max_length, None, warnings))
    elif rules.list is not None:
        warnings.append(f"{origin}: candidates.list is not read, as candidates.kinds lacks 'new'.")
    if "tap" in rules.chosen_kinds:
        # No course is shorter than the straight line, and `route_factor` has no part in one.
        factor = 1 if rules.along is not None else route_factor
        generated = taps(network, rules.splice, factor, rules.max_length, origin, warnings)
        tables.append(courses.with_courses(network, with_lengths(generated, network, route_factor), settings))
    projects = [] if rules.projects is None else read_projects(rules.projects, network, settings)
    of_projects = concatenated(list(map(_project_spans, projects)), network.node_count)
    tables += _with_lengths_or_courses(of_projects, network, route_factor, courses, settings)
    spans = within_max_sea(network, concatenated(tables, network.node_count), rules.max_sea, origin, warnings)
    network, spans = join_ducts(network, spans, settings)
    spans, estimate = with_metrics(spans, network)
    if estimate and (metric := settings.wanted.metric) != "hops":
        warnings.append(f"A candidate with no {metric!r} of its own is given {estimate}.")
    singles = _with_taps_as_changes(spans.select(~spans.of_kind("project")), network)
    rows = [_project_row(project, spans, network, cost_objective(config), warnings) for project in projects]
    return network, concatenated([singles, *rows], network.node_count)


def choose_candidates(
    network: Network, route_factor: float, max_length: float | None, listed: Candidates | None, warnings: list[str]
) -> Candidates:
    """The `listed` candidates, or else every unjoined pair, with their lengths and within `max_length`."""
    candidates = with_lengths(unjoined_pairs(network) if listed is None else listed, network, route_factor)
    if zero := int((candidates.lengths == SHORTEST_LENGTH).sum()):
        many = counted(zero, "candidate", "has", "have")
        warnings.append(f"{many} no length, as between nodes at one spot; it is read as 0.001.")
    within = candidates.lengths <= (np.inf if max_length is None else max_length)
    if listed is not None and not within.all():
        warnings.append(f"{counted((~within).sum(), 'listed candidate', 'is', 'are')} over max_length, and left out.")
    return candidates.select(within)


def all_changes(
    network: Network, to_build: Candidates, kinds: Sequence[str], factors: Sequence[float] | None
) -> Candidates:
    """`to_build` and the changes to existing spans, each under a name of its own. New spans try the given `factors`."""
    tables = [to_build, *(generate(network, factors) for kind, generate in _EXISTING_SPANS.items() if kind in kinds)]
    table = _with_unique_names(concatenated(tables, network.node_count), network)
    return _with_metric_options(table, network, factors) if factors else table


def in_time(candidates: Candidates, network: Network, horizon: Horizon, place: str, warnings: list[str]) -> Candidates:
    """Those that can be in service within the horizon."""
    if candidates.earliest is None:
        return candidates
    if horizon.start >= FIRST_CALENDAR_YEAR and (counts := candidates.earliest < FIRST_CALENDAR_YEAR).any():
        names = dict.fromkeys(candidates.name(at, network) for at in np.flatnonzero(counts).tolist())
        warnings.append(
            f"{place}: 'earliest' is no year of the calendar for {some(names)}, so it holds nothing back. Give a "
            f"year such as {horizon.start + 1}."
        )
    last = horizon.start + horizon.years - 1
    late = candidates.earliest > last
    if late.any():
        names = dict.fromkeys(candidates.name(at, network) for at in np.flatnonzero(late).tolist())
        advice = " Set horizon.start to the first year's label." if horizon.start == 1 else ""
        message = f"{place}: {counted(len(names), 'candidate')} cannot be in service by {last}, the horizon's last year"
        if late.all():
            raise InputError(f"{message}. Lengthen horizon.years, or correct the column 'earliest'.{advice}")
        warnings.append(f"{message}. Left out: {some(names)}.{advice}")
    return candidates.select(~late)


def _retirements(network: Network, _: Sequence[float] | None) -> Candidates:
    spans = list(range(network.span_count))
    return _for_existing_spans(network, "retire", "retire", spans, [Change(retired=(span,)) for span in spans])


def _metric_changes(network: Network, factors: Sequence[float] | None) -> Candidates:
    whole = _all_whole(network)
    options = [
        (span, metric)
        for span, own in enumerate(network.weights.tolist())
        for metric in _other_metrics(own, factors or DEFAULT_METRIC_FACTORS, whole)
    ]
    spans = [span for span, _ in options]
    table = _for_existing_spans(network, "metric", "retune", spans, [Change(retuned=(each,)) for each in options])
    return replace(table, metrics=np.array([metric for _, metric in options]), option_of=np.array(spans, np.int64))


_EXISTING_SPANS: dict[str, Callable[[Network, Sequence[float] | None], Candidates]] = {
    "retire": _retirements,
    "metric": _metric_changes,
}


def _for_existing_spans(network: Network, kind: str, verb: str, spans: list[int], changes: list[Change]) -> Candidates:
    return Candidates(
        network.ends[spans],
        network.lengths[spans],
        build_costs=np.zeros(len(spans)),
        names=tuple(f"{verb} {network.span_label(span)}" for span in spans),
        kinds=(kind,) * len(spans),
        changes=tuple(changes),
    )


def _all_whole(network: Network) -> bool:
    return bool((network.weights == np.rint(network.weights)).all())


def _other_metrics(own: float, factors: Sequence[float], whole: bool) -> list[float]:
    """The metrics that the factors give besides `own`: from the factor nearest 1, and of two the lower, outwards."""
    ordered = sorted(set(factors) - {1}, key=lambda factor: (round(abs(factor - 1), 12), factor))
    # Twelve digits undo the binary error of a product, so that 15 × 0.7 is a half, and goes up.
    products = [float(f"{own * factor:.12g}") for factor in ordered]
    metrics = [float(max(1, math.floor(product + 0.5))) for product in products] if whole else products
    return [metric for metric in dict.fromkeys(metrics) if metric != own]


def _with_metric_options(table: Candidates, network: Network, factors: Sequence[float]) -> Candidates:
    """Each new span once at its own metric, and once more for each factor."""
    whole = _all_whole(network)
    is_new = table.of_kind("new")
    owners = table.owners
    own = table.lengths if table.metrics is None else table.metrics
    own = np.where(is_new & np.isnan(own), table.lengths, own)  # where routes go by length
    rows: list[int] = []
    metrics: list[float] = []
    for row, metric in enumerate(own.tolist()):
        options = [metric, *(_other_metrics(metric, factors, whole) if is_new[row] else ())]
        rows += [row] * len(options)
        metrics += options
    option_of = np.where(is_new | table.of_kind("metric"), owners, -1)
    return replace(table.select(np.array(rows, np.int64)), metrics=np.array(metrics), option_of=option_of[rows])


def _with_taps_as_changes(spans: Candidates, network: Network) -> Candidates:
    """A span that ends at a splice point is a tap, whether it was generated or surveyed."""
    is_tap = (spans.ends.max(axis=1) >= network.node_count).tolist()
    if not any(is_tap):
        return spans
    changes = tuple(_adding(spans, [row], network) if tap else None for row, tap in enumerate(is_tap))
    return replace(spans, kinds=tuple("tap" if tap else "new" for tap in is_tap), changes=changes)


def _adding(spans: Candidates, rows: list[int], network: Network) -> Change:
    """The change that builds these rows."""
    return Change(tuple(map(spans.span, rows)), spans.junctions).with_used_junctions(network.node_count)


def _project_spans(project: Project) -> Candidates:
    count = len(project.added)
    return replace(project.added, names=(project.name,) * count, kinds=("project",) * count)


def _with_lengths_or_courses(
    spans: Candidates, network: Network, route_factor: float, courses: CourseRules, settings: ReadSettings
) -> list[Candidates]:
    """A project's span with no length of its own is laid out as a generated one is, or else it would look shorter."""
    is_given = ~np.isnan(spans.lengths)
    spans = with_lengths(spans, network, route_factor)
    if is_given.all() or not courses.keys:
        return [spans]
    return [spans.select(is_given), courses.with_one_course(network, spans.select(~is_given), settings)]


def _project_row(
    project: Project, spans: Candidates, network: Network, prices: Objective, warnings: list[str]
) -> Candidates:
    """One row for the whole project, from its rows among `spans`."""
    of_projects = np.flatnonzero(spans.of_kind("project")).tolist()
    rows = [row for row in of_projects if spans.name(row, network) == project.name]
    if len(rows) < len(project.added):
        warnings.append(f"The project {project.name!r} is left out, as one of its spans is.")
        return no_candidates()
    own = spans.select(np.array(rows, np.int64))
    outside = tuple(Junction(name) for name in dict.fromkeys(project.ends) if name not in network.names)
    names = [*network.names, *(junction.name for junction in outside)]
    return Candidates(
        np.array([[names.index(name) for name in project.ends]], np.int64),
        np.array([math.fsum(own.lengths)]),
        np.array([math.fsum(prices.build_costs(own))]),
        names=(project.name,),
        earliest=None if project.earliest is None else np.array([project.earliest], float),
        sea_lengths=None if own.sea_lengths is None else np.array([np.nansum(own.sea_lengths)]),
        junctions=outside,
        kinds=("project",),
        project_spans=(own,),
        changes=(_adding(spans, rows, network)._replace(retired=project.retired, retuned=project.retuned),),
    )


def _with_unique_names(table: Candidates, network: Network) -> Candidates:
    """Users' own names stay. A made-up one that is taken gets a number."""
    nodes = table.node_names(network)
    owners = table.owners.tolist()
    given = table.names or ("",) * len(table)
    names = [name or f"{nodes[a]} – {nodes[b]}" for name, (a, b) in zip(given, table.ends.tolist(), strict=True)]
    counts = Counter(names[row] for row in set(owners))
    clashing = [row for row in set(owners) if counts[names[row]] > 1]
    if not clashing:
        return table
    kept: set[str] = set()
    for row in sorted(clashing, key=lambda row: (not given[row] or table.kind(row) in _EXISTING_SPANS, row)):
        name = names[row]
        number = 1
        while names[row] in kept or (number > 1 and names[row] in counts):
            number += 1
            names[row] = f"{name} ({number})"
        kept.add(names[row])
    return replace(table, names=tuple(names[owner] for owner in owners))
