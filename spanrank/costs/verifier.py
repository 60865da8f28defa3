"""Checks a bill against the needs, span by span and year by year, with none of the code that made it."""

import math

from spanrank.costs.bill import Bill


def equipment_fault(bill: Bill) -> str | None:
    """The first way in which what is owned and bought falls short of what is needed, or of the bill's total."""
    model = bill.model
    for column, ends in enumerate(bill.ledger.ends):
        if fault := _span_fault(bill, column):
            return f"{' – '.join(ends)} {fault}"
    orders = bill.orders()
    for at, mode in enumerate(model.modes):
        stock = model.units_today[at] if model.units_today else 0
        for year, in_use in enumerate(bill.units[:, at].tolist()):
            item = (year, f"transponder pair {mode.name}", None)
            stock += sum(order.quantity for order in orders if order[:3] == item)
            if stock < in_use:
                label = model.horizon.start + year
                return f"{in_use} pairs of {mode.name} are in use in {label}, and {stock} are owned"
    paid = [*((order.year, order.amount) for order in orders), *enumerate(bill.running.tolist())]
    total = math.fsum(amount / (1 + model.horizon.discount) ** year for year, amount in paid)
    return None if math.isclose(total, bill.total, rel_tol=1e-9) else "the orders do not add up to the total"


def _span_fault(bill: Bill, column: int) -> str | None:
    model = bill.model
    owned = int(bill.owned[column])
    systems = math.ceil(owned / model.system.links) if model.system else 0
    for year, needed in enumerate(bill.links[:, column].tolist()):
        single_links, *of_sizes = bill.purchases.bundles[year, column].tolist()
        owned += single_links
        for size, quantity in zip(model.sizes, of_sizes, strict=True):
            if quantity and bill.ledger.lengths[column] > size.reach:
                return f"buys {size.name}, which does not reach that far"
            owned += quantity * size.links
        systems += int(bill.purchases.systems[year, column])
        if owned < needed:
            return f"needs {needed} links in {model.horizon.start + year}, and owns {owned}"
        if model.system and systems * model.system.links < needed:
            return f"needs {needed} links in {model.horizon.start + year}, more than its {systems} systems carry"
    return None
