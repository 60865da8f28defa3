// The chosen candidate and the chosen span, in words and figures.

function standingText(row) {
  const { name } = chosen.objective;
  if (row.status === "unrestorable") return "It would carry working links and have no way round within the hop limit, so it has no rank.";
  if (row.status === "failed") return `Its computation failed, so it has no rank: ${row.reason}`;
  if (row.status === "bounded") return `It has a bound but no design, so no rank by ${name}. Its true saving is ${rangeText(row)}.`;
  const effect = row.saving > 0
    ? `It saves ${amount(row.saving)}${row.saving_pct == null ? "" : ` (${percentText(row)}%)`}`
    : row.saving < 0 ? `It adds ${amount(-row.saving)} to the total` : "It saves nothing";
  const doubt = row.saving > 0 && row.saving_at_least <= 0 ? ", so it may save nothing" : "";
  const money = row.build_cost == null ? ""
    : ` That counts ${amount(row.build_cost)} to build it. ` +
      (row.break_even > 0 ? `It breaks even at a build cost of ${amount(row.break_even)}.` : "It would not pay even if it were free.");
  return `Rank ${number(row.rank)} by ${name}, ${row.status}. ${effect}; the true saving is ${rangeText(row)}${doubt}.${money}`;
}

// A place is proven only to within the gap, so a reader should know when the next one is that close.
function rivalsText(row) {
  if (!row.rank) return null;
  const rivals = chosen.objective.rows.filter((other) =>
    other.place > row.place && other.lower_bound != null && other.lower_bound < row.total);
  if (!rivals.length) return null;
  const more = rivals.length > 1 ? ` and ${number(rivals.length - 1)} more` : "";
  const decimals = chosen.objective.shownDecimals;
  const margin = Number((row.total - smallest(rivals.map((other) => other.lower_bound))).toFixed(chosen.objective.decimals));
  return html("p", { id: "rivals" },
    `The bounds leave room for ${spanName(rivals[0])}${more}, further down, to beat it by up to ${amount(roundedUp(margin, decimals))}.`);
}

function beforeAndAfter(row) {
  const { today, name, shownDecimals } = chosen.objective;
  const line = (label, key, decimals) => ({
    label,
    before: number(today[key], decimals),
    after: row[key] == null ? "not known" : number(row[key], decimals),
    change: row[key] == null ? "" : signed(row[key] - today[key], decimals),
  });
  const bound = (value) => (value == null ? "not known" : amount(roundedDown(value, shownDecimals)));
  const lines = [
    line("Working links", "working", 0),
    line("Spare links", "spare", 0),
    line(`Total by ${name}`, "total", shownDecimals),
    { label: "Lower bound", before: bound(today.lower_bound), after: bound(row.lower_bound) },
  ];
  const columns = [["Today", "before"], ["With the span", "after"], ["Change", "change"]];
  return tableOf(
    [textColumn("Whole network", (entry) => entry.label), ...columns.map(([label, key]) => ({ label, value: (entry) => entry[key] }))],
    lines, { fixed: true, label: "Before and after" });
}

function changesTable(design) {
  const rows = design.working
    .map((_, position) => ({ position, working: linkChange(position, ["working"]), spare: linkChange(position, ["spare"]) }))
    .filter((row) => row.working || row.spare)
    .map((row) => ({ ...row, links: row.working + row.spare }))
    .sort((one, other) => Math.abs(other.links) - Math.abs(one.links));
  if (!rows.length) return remark("No span's links change.");
  const change = (label, kind) => ({
    label,
    value: (row) => row[kind],
    show: ({ position }) => `${number(chosen.objective.base[kind][position] ?? 0)} → ${number(design[kind][position])}`,
  });
  const columns = [
    textColumn("Span", (row) => spanLabel(row.position), { chooses: true, style: "text wraps" }),
    change("Working", "working"),
    change("Spare", "spare"),
    figureColumn("Change in links", "links", signed),
  ];
  return tableOf(columns, rows, { pageSize: 8, label: "Links per span", choose: (row) => chooseSpan(row.position, true) });
}

function shortenedTable({ shortened }) {
  if (!shortened.length) return remark("It gives no demand a shorter route.");
  const columns = [
    textColumn("Demand", (demand) => `${demand.a} – ${demand.b}`, { style: "text wraps" }),
    figureColumn("Amount", "amount", (value) => value.toLocaleString("en", { maximumSignificantDigits: 12 })),
    figureColumn("Route length today", "before", lengthText),
    figureColumn("With the span", "after", lengthText),
  ];
  return tableOf(columns, shortened, { label: "Shortened demands" });
}

function explainCommand({ a, b }) {
  const names = [study.nodes[a], study.nodes[b]];
  const quoted = (name) => (/^[\p{L}\p{N}_.-]+$/u.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`);
  const endOfOptions = names.some((name) => name.startsWith("-")) ? "-- " : "";
  return html("code", {}, `spanrank explain CONFIG ${endOfOptions}${names.map(quoted).join(" ")}`);
}

function drawCandidate() {
  const [row, design] = [chosen.candidate, chosenDesign()];
  fill(byId("candidate"),
    html("h2", {}, `New span ${spanName(row)}`),
    html("p", {}, `Length ${lengthText(row.length)}${study.geographic ? " km" : ""}. `, standingText(row)),
    rivalsText(row),
    html("div", { id: "before-after" }, beforeAndAfter(row)),
    design ? [
      html("h3", {}, "Where links change most"),
      remark("Other designs may reach the same total with spare in other places."),
      html("div", { id: "changes" }, changesTable(design)),
      html("h3", {}, "The demands that it shortens most"),
      html("div", { id: "shortened" }, shortenedTable(design)),
    ] : row.status !== "unrestorable" && html("p", {},
      row.design ? `Its design is in ${row.design}. ` : "Only the leading candidates' designs are saved. ",
      "To see this one span by span, run ", explainCommand(row), " with the study's config."));
}

const spanLabel = (position) => spanName(spanAt(position)) + (position < study.spans.length ? "" : " (new)");

function routeText(route) {
  let node = spanAt(chosen.span).a;
  const steps = route.map((position) => {
    const span = spanAt(position);
    node = span.a === node ? span.b : span.a;
    const which = position === study.spans.length ? "(new)" : parallels.get(pairKey(span)) > 1 ? `(${span.nth + 1})` : "";
    return ` →${which} ${study.nodes[node]}`;
  });
  return study.nodes[spanAt(chosen.span).a] + steps.join("");
}

function routesOf(design, heading, id) {
  const [working, spare] = [design.working[chosen.span], design.spare[chosen.span]];
  const installed = spanAt(chosen.span).installed;
  const routes = design.routes[chosen.span].map(([links, ...route]) => ({ links, hops: route.length, text: routeText(route) }));
  const columns = [
    figureColumn("Links", "links", number),
    figureColumn("Hops", "hops", number),
    textColumn("Route", (route) => route.text, { style: "text wraps route-cell" }),
  ];
  return html("div", { id },
    html("h3", {}, `${heading}: ${number(working)} working, ${number(spare)} spare${installed == null ? "" : `, ${number(installed)} installed`}`),
    routes.length
      ? tableOf(columns, routes.sort((one, other) => other.links - one.links), { label: `Routes: ${heading}` })
      : remark(design.protected[chosen.span] || !working
        ? "It carries no working links, so there is nothing to restore."
        : "It has no way round in today's network, so no design restores it: a cut loses its working links."));
}

function drawSpanChoice() {
  const positions = (chosenDesign() ?? chosen.objective.base).working.map((_, position) => position);
  const options = positions.map((position) => [position, spanLabel(position)]).sort(([, one], [, other]) => collator.compare(one, other));
  fill(byId("span-choice"), html("option", { value: "" }, "choose a span"), options.map(([value, label]) => html("option", { value }, label)));
}

function drawSpan() {
  const design = chosenDesign();
  byId("span-choice").value = chosen.span ?? "";
  byId("span").classList.toggle("chosen", chosen.span != null);
  fill(byId("routes"), chosen.span != null && [
    chosen.span < study.spans.length && routesOf(chosen.objective.base, "Today", "routes-today"),
    design && routesOf(design, `With ${spanName(chosen.candidate)}`, "routes-after"),
  ]);
}

function planComparison() {
  const { plan } = study;
  const decimals = objectiveNamed(plan.objective).shownDecimals;
  const figure = (value) => (value == null ? "unrestorable" : number(value, decimals));
  const rows = [
    { choice: "Build nothing", spans: "", total: plan.base_total },
    planSteps.length && { choice: "The plan", spans: planSteps.map(spanName).join("; "), total: plan.total },
    plan.top_spans.length && { choice: "Top of the ranking", spans: plan.top_spans.map((ends) => ends.join(" – ")).join("; "), total: plan.top_total },
  ].filter(Boolean).map((row) => ({ ...row, saving: row.total == null ? null : plan.base_total - row.total }));
  const columns = [
    textColumn("choice", (row) => row.choice),
    textColumn("spans", (row) => row.spans, { style: "text wraps" }),
    figureColumn("total", "total", figure),
    figureColumn("saving", "saving", figure),
  ];
  const money = (value) => number(value, value >= 1e4 || Number.isInteger(value) ? 0 : 2);
  const budget = plan.budget == null ? "" : `, of a budget of ${money(plan.budget)}`;
  return html("div", { "data-table": "plan-comparison" },
    html("h3", {}, "The plan against the top of the ranking"),
    remark("Leading candidates often serve the same traffic, so their savings do not add up."),
    tableOf(columns, rows, { fixed: true, label: "The plan against the top of the ranking" }),
    plan.build_cost > 0 && html("p", {}, `The plan costs ${money(plan.build_cost)} to build${budget}.`),
    planSteps.length > 0 && html("p", { class: "on-screen" },
      html("button", { onclick: () => { chooseView("plan"); byId("map-panel").scrollIntoView(); } }, "Show the plan on the map")));
}
