// What the map shows in each view: lines, the nodes to stress, a title and a legend.

const MAP_LEADERS = 5;
const CHANGES = { links: ["working", "spare"], working: ["working"], spare: ["spare"] };

function availableViews() {
  const design = chosenDesign();
  return [
    ["leaders", "Leaders"],
    design && ["links", "All changes"],
    design && ["working", "Working"],
    design && ["spare", "Spare"],
    design?.shortened.length && ["demands", "Demands"],
    planSteps.length && ["plan", "Plan"],
    chosen.span != null && chosen.span < study.spans.length && ["routes-today", "Cut today"],
    chosen.span != null && design && ["routes", "Cut with new span"],
  ].filter(Boolean);
}

function currentLayer() {
  const { view } = chosen;
  if (view in CHANGES) return changeLayer(CHANGES[view]);
  if (view.startsWith("routes")) return routeLayer(view === "routes" ? chosenDesign() : chosen.objective.base);
  return { leaders: leaderLayer, demands: demandLayer, plan: planLayer }[view]();
}

const endsOf = (spans) => new Set(spans.flatMap(({ a, b }) => [a, b]));
const widthFor = (value, most) => 1.3 + (6 * Math.abs(value)) / most;

function existingLines() {
  const { base } = chosen.objective;
  return study.spans.map((span, position) => ({
    span,
    position,
    style: base.protected[position] ? "existing" : "unprotected",
    width: base.protected[position] ? 1.3 : 2.2,
    title: `${spanName(span)}: today ${number(base.working[position])} working, ${number(base.spare[position])} spare`,
    choose: () => chooseSpan(position),
  }));
}

function newLine() {
  const position = study.spans.length;
  const choose = chosenDesign() && (() => chooseSpan(position));
  return { span: chosen.candidate, position, style: "new", width: 4, title: `New span ${spanName(chosen.candidate)}`, choose };
}

function leaderLayer() {
  const { rows, name } = chosen.objective;
  const leaders = rows.slice(0, MAP_LEADERS).filter((row) => row.rank);
  const tagged = (row) => ({ tag: row.rank && `#${row.rank}`, needed: true });
  const others = leaders.filter((row) => row !== chosen.candidate).map((row) => ({
    span: row,
    style: "leader",
    width: 1.5,
    title: `Rank ${row.rank}: ${spanName(row)} saves ${amount(row.saving)}`,
    choose: () => chooseCandidate(row),
    ...tagged(row),
  }));
  return {
    title: leaders.length ? `The leading candidates by ${name}` : `No candidate has a rank by ${name}`,
    lines: [...existingLines(), ...others, { ...newLine(), ...tagged(chosen.candidate) }],
    ends: endsOf([chosen.candidate, ...leaders]),
    legend: { new: `Chosen: ${spanName(chosen.candidate)}`, leader: "Candidate, with its #rank" },
  };
}

function changeLayer(kinds) {
  const changes = study.spans.map((_, position) => linkChange(position, kinds));
  const most = largest(changes.map(Math.abs), 1);
  const lines = existingLines().map((line, position) => {
    const change = changes[position];
    const title = `${spanName(line.span)}: ${Object.keys(CHANGES).slice(1).map((kind) => `${kind} ${signed(linkChange(position, [kind]))}`).join(", ")}`;
    // Small changes keep their colour, but a figure on each would hide the large ones.
    const tag = Math.abs(change) >= most / 8 && signed(change);
    return change ? { ...line, title, tag, style: change < 0 ? "fall" : "rise", width: widthFor(change, most) } : line;
  });
  return {
    title: `Change in ${kinds.join(" and ")} links with ${spanName(chosen.candidate)}`,
    lines: [...lines, { ...newLine(), tag: signed(linkChange(study.spans.length, kinds)), needed: true }],
    ends: endsOf([chosen.candidate]),
    legend: { new: "New span", fall: "Fewer links (−)", rise: "More links (+)", existing: "No change" },
  };
}

function demandLayer() {
  const demands = chosenDesign().shortened.map((demand) => ({
    span: { a: study.nodes.indexOf(demand.a), b: study.nodes.indexOf(demand.b) },
    gain: demand.amount * (demand.before - demand.after),
  }));
  const most = largest(demands.map(({ gain }) => gain));
  const arcs = demands.map(({ span, gain }) => ({ span, style: "demand", bow: 0.18, width: widthFor(gain, most) / 1.5 }));
  return {
    title: `The demands that ${spanName(chosen.candidate)} shortens most`,
    lines: [...existingLines(), ...arcs, newLine()],
    ends: endsOf([chosen.candidate, ...demands.map(({ span }) => span)]),
    legend: { new: "New span", demand: "A demand's two ends; wider gains more" },
  };
}

function planLayer() {
  const steps = planSteps.map((span) => ({ span, style: "new", width: 4, tag: `Step ${span.step}`, needed: true }));
  return {
    title: `The build plan by ${study.plan.objective}`,
    lines: [...existingLines(), ...steps],
    ends: endsOf(planSteps),
    legend: { new: "Span to build" },
  };
}

function routeLayer(design) {
  const today = design === chosen.objective.base;
  const carried = new Map();
  for (const [links, ...route] of design.routes[chosen.span]) {
    for (const position of route) carried.set(position, (carried.get(position) ?? 0) + links);
  }
  const most = largest([...carried.values()], 1);
  const lines = [...existingLines(), ...(today ? [] : [{ ...newLine(), style: "leader", width: 1.5 }])].map((line) => {
    const links = carried.get(line.position);
    if (line.position === chosen.span) return { ...line, style: "cut", width: 5, tag: "cut", needed: true };
    return links ? { ...line, style: "route", width: widthFor(links, most), tag: number(links) } : line;
  });
  return {
    title: `Restoring ${spanName(spanAt(chosen.span))}, ${today ? "today" : `with ${spanName(chosen.candidate)} built`}`,
    lines,
    ends: endsOf([spanAt(chosen.span)]),
    closeUp: endsOf([chosen.span, ...carried.keys()].map(spanAt)),
    legend: { cut: "Cut span", route: "Spare links used", leader: "New span, not used" },
  };
}

function drawMapPanel() {
  const layer = currentLayer();
  const meanings = { ...layer.legend, existing: layer.legend.existing ?? "Existing span", unprotected: "Unprotected span" };
  const drawn = Object.entries(meanings).filter(([style]) => layer.lines.some((line) => line.style === style));
  const sample = (style) => svg("path", { d: "M-11 0H11", class: style, "stroke-width": ["existing", "leader"].includes(style) ? 1.5 : 3 });
  drawSwitch(byId("views"), availableViews(), chosen.view, chooseView);
  byId("map-title").textContent = layer.title;
  fill(byId("map-legend"), legendEntries(drawn.map(([style, text]) => [sample(style), text])));
  drawMap(layer);
  bringIntoSight(layer.closeUp ?? layer.ends, Boolean(layer.closeUp));
}
