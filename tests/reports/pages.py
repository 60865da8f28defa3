"""Reading and working a report in the browser."""


def table(page, selector):
    """The rows under `selector` by their headers, over all its pages."""
    rows, onward = [], page.locator(f"{selector} button:text-is('Next'):enabled")
    while True:
        header, *lines = page.locator(f"{selector} tr").evaluate_all(
            "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        )
        rows += [dict(zip(header, line, strict=True)) for line in lines]
        if not onward.count():
            return rows
        onward.dispatch_event("click")


def figure(text):
    return float(text.replace(",", "").replace("−", "-"))


def press(page, within, label):
    page.locator(within).get_by_role("button", name=label, exact=True).click()
