// The study's data, what the reader has chosen, and how its figures are worded.

const study = JSON.parse(byId("data").textContent);

// `candidate` is a row of the objective's ranking, and `span` a position in the designs.
const chosen = { objective: null, candidate: null, span: null, view: "leaders" };

function rowsOf(columns) {
  const count = largest(columns.map(([, cells]) => cells.length));
  return Array.from({ length: count }, (_, place) => {
    const row = { place };
    for (const [name, cells] of columns) row[name] = cells[place] ?? null;
    return row;
  });
}

function objectiveNamed(name) {
  const objective = study.objectives[name];
  objective.name = name;
  objective.rows ??= rowsOf(objective.columns);
  // As in the sentences of the answer.
  objective.shownDecimals = objective.today.total >= 1e4 ? 0 : objective.decimals;
  return objective;
}

const samePair = (one, other) => one.a === other.a && one.b === other.b;
const chosenDesign = () => chosen.objective.designs[chosen.candidate.place];
const spanAt = (position) => study.spans[position] ?? chosen.candidate;
const planSteps = study.tables.plan.flatMap((table) => rowsOf(table.columns));

const LENGTH = study.geographic ? "Length, km" : "Length";
const lengthDecimals = largest(study.spans.map((span) => span.length)) < 10 ? 3 : 1;
const lengthText = (length) => number(length, lengthDecimals);
const amount = (value) => number(value, chosen.objective.shownDecimals);

// From the saving itself: rounding the CSV's rounded percentage again could disagree with the answer.
const percentText = ({ saving, saving_pct: known }) =>
  known == null ? "" : number((100 * saving) / chosen.objective.today.total, 2);

// Spans that join the same two nodes are numbered, to tell them apart.
const pairKey = ({ a, b }) => Math.min(a, b) * study.nodes.length + Math.max(a, b);
const parallels = new Map();
for (const span of study.spans) {
  span.nth = parallels.get(pairKey(span)) ?? 0;
  parallels.set(pairKey(span), span.nth + 1);
}

function spanName(span) {
  const numbered = span.nth != null && parallels.get(pairKey(span)) > 1;
  return `${study.nodes[span.a]} – ${study.nodes[span.b]}${numbered ? ` (${span.nth + 1})` : ""}`;
}

function rangeText({ saving_at_least: least, saving_at_most: most }) {
  if (most == null) return "";
  const decimals = chosen.objective.shownDecimals;
  const high = amount(roundedUp(most, decimals));
  if (least == null) return `at most ${high}`;
  const low = amount(roundedDown(least, decimals));
  return low === high ? high : `${low} to ${high}`;
}

// `kinds` holds "working", "spare" or both.
function linkChange(position, kinds) {
  const links = (design) => kinds.reduce((sum, kind) => sum + (design[kind][position] ?? 0), 0);
  return links(chosenDesign()) - links(chosen.objective.base);
}
