"""A plan in a planner's words: what it does, and how sure that is."""

from collections.abc import Iterator
from typing import Any

from spanrank.reports.text.amounts import figure, labelled_year
from spanrank.results import BuildPlan, Sweep
from spanrank.terminal import aligned
from spanrank.wording import counted, joined, some, told_apart

_ENDINGS = {"spans": "", "budget": " Nothing further fits the budget.", "nothing pays": " Nothing further{} pays."}


def plan_sentences(sweep: Sweep, plan: BuildPlan) -> str:
    """What a plan does, what is proven, and what the top of the ranking would do instead."""
    facts = plan.summary
    steps = plan.steps.records()
    if not steps:
        pays = f"no candidate{_within_budget(facts)} is sure to pay"
        reason = "no candidate fits the budget" if facts["ended"] == "budget" else pays
        return f"The plan by {facts['objective']} builds nothing: {reason}. {_assurance(facts, 0)}".strip()
    if {step["kind"] for step in steps} <= {"new", "tap"}:
        what = f"builds {counted(len(steps), 'span')}"
    else:
        what = f"makes {counted(len(steps), 'change')}"
    named = [step_name(step, facts["has_horizon"]) for step in steps]
    total = "the present value of the cost" if facts["has_horizon"] else "the total"
    ending = _ENDINGS[facts["ended"]].format(_within_budget(facts))
    sentences = [
        f"The plan by {facts['objective']} {what} ({some(named, 10)}) and takes {total} from "
        f"{figure(facts['base_total'])} to {figure(facts['total'])}.{ending}",
        *plan_remarks(sweep, plan),
        _assurance(facts, len(steps)),
        _instead(facts, [step["name"] for step in steps]),
    ]
    return " ".join(filter(None, sentences))


def step_name(step: dict[str, Any], with_year: bool) -> str:
    """A row of plan.csv in words. Its metric and its year need not be those that are best for the change alone."""
    metric = f" at metric {step['metric']:g}" if step.get("metric") else ""
    return step["name"] + metric + (f" in {labelled_year(step['year'])}" if with_year else "")


def plan_remarks(sweep: Sweep, plan: BuildPlan) -> Iterator[str]:
    """What the finished plan makes worse that its total may not show."""
    if plan.outage:
        yield "It raises outage from {} to {} demand-hours a year.".format(*told_apart(*plan.outage))
    if plan.broken_limits:
        yield f"It breaks limits on latency that hold today: {some(plan.broken_limits)}."
    if crossings := [f"{km:,.0f} km on {sweep.name(at)}" for at in plan.case.positions if (km := sweep.at_sea(at))]:
        yield f"It crosses water: {some(crossings)}."
    years = sweep.rankings[plan.summary["objective"]].objective.horizon.years
    if years > 1 and years - 1 in plan.case.years:
        yield "A change falls in the last year, so a longer horizon may give another plan."


def plan_table(plan: BuildPlan) -> str:
    """The steps, for the terminal."""
    amounts = ["total", "saving", "build_cost", "step_saving"]
    rows = [["step", "year", "change", "length", *amounts, "status"]]
    for step in plan.steps.records():
        name = step_name(step, with_year=False)
        shown = ["" if step[key] is None else figure(step[key]) for key in amounts]
        rows.append([str(step["step"]), str(step["year"]), name, f"{step['length']:.1f}", *shown, step["status"]])
    if plan.summary["has_horizon"]:
        return aligned(rows, (2, 8))
    return aligned([[row[0], *row[2:]] for row in rows], (1, 7))


def _within_budget(facts: dict[str, Any]) -> str:
    """What lies beyond a budget may well pay, or do better."""
    return " within the budget" * (facts["budget"] is not None or facts["yearly_budget"] is not None)


def _instead(facts: dict[str, Any], names: list[str]) -> str:
    top = facts["top_names"]
    if not top or (set(top) == set(names) and facts["top_total"] == facts["total"]):
        return ""
    fitting = f" that {'fits' if len(top) == 1 else 'fit'} the plan's limits" * facts["top_passes_over"]
    leaders = f"The single ranking's best {'candidate' if len(top) == 1 else len(top)}{fitting}, {joined(top)},"
    outcome = "be unrestorable" if facts["top_total"] is None else f"give {figure(facts['top_total'])}"
    return f"{leaders} would {'together ' * (len(top) > 1)}{outcome}."


def _assurance(facts: dict[str, Any], steps: int) -> str:
    margin = "" if facts["exact"] else " by more than the gap"
    if facts["optimal"]:
        limits = _within_budget(facts) + ", in any years," * facts["has_horizon"]
        return f"It is proven: no plan of up to {counted(facts['spans'], 'change')}{limits} does better{margin}."
    found = "It is the best that the search found, and is not proven optimal"
    if facts["proven"]:
        rival = "single change" if steps == 1 else "pair of changes"
        found += f", though no other {rival}{_within_budget(facts)} does better{margin}"
    elif facts["steps_proven"] and steps:
        found += f", though no one swap improves it{margin}"
    if facts["stopped"]:
        return f"{found}. The time limit stopped the proof: raise prove.time_limit and run again to go on."
    if facts["sets_tried"] < facts["sets"] and facts["can_try_all"]:
        return f"{found}. 'plan.prove: true' tries all {facts['sets']:,} sets."
    if facts["sets_tried"] < facts["sets"]:
        return f"{found}. There are too many sets to try them all: a shorter list of candidates would allow it."
    return f"{found}."
