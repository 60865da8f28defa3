"""The cash flow as finance reads it: each case against building nothing. The report and the workbook show it."""

from collections.abc import Iterable
from itertools import accumulate

from spanrank.reports.store.stored import StoredResults, StoredTable

SPENDING = ("build", "equipment", "running", "penalties")


def case_names(results: StoredResults) -> dict[str, str]:
    """What to call each case of the cash flow. The one to decide on comes first."""
    flows = results.extras.get("cashflow")
    if not flows:
        return {}
    best = results.rankings["cost"].table.row(0)
    names = {"plan": "The plan", "best": f"{best['name']} alone" if results.run["plan"] else best["name"]}
    names["nothing"] = "Build nothing"
    return {case: name for case, name in names.items() if case in flows.columns["case"]}


def finance_tables(results: StoredResults) -> list[StoredTable]:
    """The saving of each case by year, and what each case's total is made of. Nothing without a cash flow.

    A case's last `saving_with_residual` is its saving in the ranking or the plan.
    """
    flows = results.extras.get("cashflow")
    if not flows:
        return []
    discounts = [(1 + results.horizon["discount"]) ** -year for year in range(results.horizon["years"])]
    decimals = results.rankings["cost"].facts["decimals"]

    def discounted(amounts: Iterable[float]) -> list[float]:
        return [amount * worth for amount, worth in zip(amounts, discounts, strict=True)]

    def rounded(figures: dict[str, float]) -> dict[str, float]:
        return {name: round(figure, decimals) + 0.0 for name, figure in figures.items()}

    nothing = flows.where("case", "nothing").columns
    without = _spending(nothing)
    by_year = []
    totals = []
    for case in case_names(results):
        own = flows.where("case", case).columns
        spending = _spending(own)
        savings = discounted(other - paid for other, paid in zip(without, spending, strict=True))
        residuals = discounted(own["residual"])
        for at, so_far in enumerate(accumulate(savings)):
            figures = {
                "spending": spending[at],
                "spending_nothing": without[at],
                "discounted_saving": savings[at],
                "saving_so_far": so_far,
                "saving_with_residual": so_far + sum(residuals[: at + 1]),
            }
            by_year.append({"case": case, "year": own["year"][at]} | rounded(figures))
        figures = {part: sum(discounted(own[part])) for part in (*SPENDING, "residual")}
        figures["total"] = sum(own["present_value"])
        figures["saving"] = sum(nothing["present_value"]) - figures["total"]
        totals.append({"case": case} | rounded(figures))
    return [
        StoredTable.of_rows("savings", "Saving by year", by_year),
        StoredTable.of_rows("present_values", "Present values", totals),
    ]


def _spending(flows: dict[str, list[float]]) -> list[float]:
    return [sum(amounts) for amounts in zip(*(flows[part] for part in SPENDING), strict=True)]
