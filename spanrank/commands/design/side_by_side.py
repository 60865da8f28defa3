"""One network under one or several schemes: the capacity that each needs and buys, and what overloads it today."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from spanrank.commands.design.folder import rounded_down, span_table
from spanrank.errors import InputError, RunError
from spanrank.network.candidates import no_candidates
from spanrank.network.changes import Schedule
from spanrank.progress import one_stage
from spanrank.reports.store.documents import design_document, write_json
from spanrank.reports.store.files import plain, write_table
from spanrank.reports.text.amounts import figure
from spanrank.reports.text.remarks import caveat_of, scope
from spanrank.results import BASE, Case, Cell, SavedDesign, Table
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import LINKS, Objective
from spanrank.schemes.replay import DesignError
from spanrank.schemes.steps import CLOSE, EXACT, Result, Step, Task
from spanrank.study.config import Config
from spanrank.study.preparation import method_settings
from spanrank.sweep.analyses.leaders import Replays
from spanrank.sweep.analyses.money import money_tables
from spanrank.sweep.terms import TermRules
from spanrank.terminal import aligned
from spanrank.wording import counted

MOST_SECONDS = 60  # for one search
SHOWN_OVERLOADS = 20
DECIMALS = 4  # of money


class SchemeDesign(NamedTuple):
    """One network's design under one scheme."""

    scheme: Scheme
    step: Step
    result: Result
    saved: SavedDesign

    @property
    def path(self) -> str:
        """Where its files are in the folder, without their suffix."""
        return f"designs/{self.step.objective.name}/{self.scheme.rules.scheme}-{self.step.method}"


def designed(scheme: Scheme, objective: Objective, method: str, config: Config) -> SchemeDesign:
    """The verified design by `method`, which an exact scheme has no use for."""
    kind = EXACT if scheme.quick_kind == EXACT else method
    settings = method_settings(config)
    step = Step(kind, objective, settings._replace(gap=config.prove.gap) if kind == CLOSE else settings, True)
    ((result,),) = scheme.evaluate([Task(BASE, None, (step,), seconds=min(config.prove.time_limit, MOST_SECONDS))])
    if why := result.facts.get("unrestorable"):
        raise InputError(f"equipment: {why}. Add equipment that reaches further, or a node on the way.")
    try:
        if result.design is None:
            raise DesignError(result.facts["error"])
        if objective.model:
            total = result.total or 0
            saved = Replays(scheme).verified(Schedule(), objective, result.design, total, 1e-9 * total, every_year=True)
        else:
            saved = SavedDesign(scheme.network, scheme.replay(None, result.design))
        return SchemeDesign(scheme, step, result, saved)
    except DesignError as error:
        raise RunError(f"The network could not be designed under scheme {scheme.rules.scheme}: {error}.") from None


def design_all(
    schemes: list[Scheme], objectives: list[Objective], methods: list[str], config: Config
) -> list[SchemeDesign]:
    """Without `methods`, each search goes on to the gap of the study's proof."""
    wanted = [
        (scheme, objective, method)
        for objective in objectives
        for scheme in schemes
        for method in (methods if methods and scheme.quick_kind != EXACT else [CLOSE])
    ]
    designs = []
    with one_stage("Designs", len(wanted)) as progress:
        for each in wanted:
            designs.append(designed(*each, config))
            progress.advance(1)
    return designs


def comparison(designs: list[SchemeDesign]) -> Table:
    """Redundancy is spare links over working links."""
    rows: list[list[Cell]] = []
    for scheme, step, result, saved in designs:
        working = int(saved.replay.working.sum())
        spare = int(saved.replay.spare.sum())
        figures = [working, spare, round(spare / working, 4) if working else None, round(result.total or 0, 4)]
        stopped = "time limit" if result.facts.get("stopped") else None
        rows.append(
            [step.objective.name, scheme.rules.scheme, step.method, *figures, rounded_down(result.bound), stopped]
        )
    columns = ["objective", "scheme", "method", "working", "spare", "redundancy", "total", "lower_bound", "stopped"]
    return Table("summary", "Designs", columns, rows)


def overloads(schemes: list[Scheme], config: Config) -> Table:
    """Each failure that needs more links on a span than are installed, worst first.

    Where a scheme can choose its routes, these are the failures that use the fewest links that must be added.
    """
    rows: list[list[Cell]] = []
    for scheme in schemes:
        network = scheme.network
        installed = network.installed
        assert installed is not None
        replay = designed(scheme, LINKS._replace(in_money=True), CLOSE, config).saved.replay
        normal = _whole(replay.normal)
        states = [("no failure", normal, installed)]
        # A span that is short already is listed again only for a failure that makes it worse.
        room = np.maximum(installed, normal)
        states += [(each.failure.name(network), _whole(each.links), room) for each in replay.aftermaths]
        for name, needed, allowed in states:
            for span in np.flatnonzero(needed > allowed).tolist():
                links = [int(installed[span]), int(needed[span]), int(needed[span] - installed[span])]
                rows.append([scheme.rules.scheme, name, *network.span_names(span), *links])
    rows.sort(key=lambda row: -float(row[-1] or 0))
    return Table("overloads", "Overloads", ["scheme", "failure", "a", "b", "installed", "needed", "short"], rows)


def _whole(links: np.ndarray) -> np.ndarray:
    return np.ceil(np.round(links, 6))


def write_designs(folder: Path, designs: list[SchemeDesign], tables: list[Table]) -> None:
    """Write the designs, their summary and the further `tables`."""
    write_table(folder, comparison(designs), with_markdown=True)
    for each in designs:
        write_json(folder / f"{each.path}.json", design_document(each.saved, each.scheme.rules))
        write_table(folder, span_table(each.path, each.saved))
    for table in tables:
        write_table(folder, table)


def described(designs: list[SchemeDesign], overloaded: Table | None) -> str:
    """What the command prints."""
    table = comparison(designs)
    rows = [[_shown(column, cell) for column, cell in zip(table.columns, row, strict=True)] for row in table.rows]
    parts = ["\n".join(dict.fromkeys(scope(each.scheme.rules) for each in designs))]
    parts.append(aligned([table.columns, *rows], (0, 1, 2, 8)))
    if overloaded and not overloaded.rows:
        parts.append("The installed links are enough for every failure.")
    elif overloaded:
        failures = counted(len({tuple(row[:2]) for row in overloaded.rows}), "state", "overloads", "overload")
        chosen = any(each.step.kind != EXACT for each in designs)
        caveat = " Where a scheme chooses its routes, they are those of the design that adds the fewest links." * chosen
        listed = [overloaded.columns, *(list(map(plain, row)) for row in overloaded.rows[:SHOWN_OVERLOADS])]
        parts.append(f"{failures} a span today; overloads.csv lists them all.{caveat}\n{aligned(listed, (0, 1, 2, 3))}")
    return "\n\n".join(parts)


def _shown(column: str, cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if column == "redundancy":
        return f"{cell:.3f}"
    return f"{math.floor(10 * cell) / 10 if column == 'lower_bound' else cell:,.1f}".removesuffix(".0")


def purchase_tables(designs: list[SchemeDesign], terms: TermRules) -> list[Table]:
    """The tables of a run's case `nothing`, and `years`. Each row begins with its design's scheme and method."""
    tables: dict[str, Table] = {}
    for design in (each for each in designs if each.saved.bill):
        cases = [Case("nothing", (), (), design.saved)]
        own = money_tables(design.scheme, no_candidates(), design.step.objective, terms, cases, DECIMALS)
        for name, title, columns, rows in (*own, _span_years(design)):
            table = tables.setdefault(name, Table(name, title, ["scheme", "method", *columns[1:]], []))
            table.rows.extend([design.scheme.rules.scheme, design.step.method, *row[1:]] for row in rows)
    return list(tables.values())


def _span_years(design: SchemeDesign) -> Table:
    bill = design.saved.bill
    assert bill is not None
    links = bill.links_owned.tolist(), bill.links.tolist(), bill.links_bought.tolist()
    rows: list[list[Cell]] = [
        ["nothing", bill.model.horizon.start + year, *ends, *(each[year][span] for each in links)]
        for year in range(bill.model.horizon.years)
        for span, ends in enumerate(bill.ledger.ends)
    ]
    return Table("years", "Links by year", ["case", "year", "a", "b", "owned", "needed", "to_buy"], rows)


def year_by_year(designs: list[SchemeDesign], tables: list[Table]) -> Iterator[str]:
    """What the command prints of these tables."""
    flows = [row for table in tables if table.name == "cashflow" for row in table.records()]
    if not flows:
        return
    money = ["equipment", "running", "penalties", "present_value"]
    for scheme, step, _, saved in designs:
        if (bill := saved.bill) is None:
            continue
        own = [row for row in flows if (row["scheme"], row["method"]) == (scheme.rules.scheme, step.method)]
        links = [each.sum(axis=1).tolist() for each in (bill.links_owned, bill.links, bill.links_bought)]
        rows = [
            [str(flow["year"]), *(f"{each[year]:,}" for each in links), *(figure(flow[key] or 0) for key in money)]
            for year, flow in enumerate(own)
        ]
        total = math.fsum(flow["present_value"] or 0 for flow in own)
        table = aligned([["year", "owned", "needed", "to buy", *money], *rows], ())
        yield f"Under {scheme.rules.scheme} ({step.method}), all costs come to {figure(total)}:\n{table}"
    yield (
        "By cost, the summary has the last year's links, and its total counts only links and equipment. orders.csv "
        "says what to buy, and years.csv has each span."
    )
    yield from dict.fromkeys(caveat_of(each.scheme.rules, [each.step.objective]) for each in designs)
