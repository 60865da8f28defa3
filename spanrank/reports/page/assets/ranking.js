// The ranking, and its filter.

let rankingTable;

function rankingColumns() {
  const secondary = { style: "secondary" };
  const money = chosen.objective.in_money;
  return [
    figureColumn("Rank", "rank", number),
    textColumn("New span", spanName, { chooses: true, style: "text wraps" }),
    figureColumn(LENGTH, "length", lengthText, secondary),
    money ? figureColumn("Build cost", "build_cost", amount, secondary) : figureColumn("Total", "total", amount, secondary),
    money && figureColumn("Break-even", "break_even", amount, { ...secondary, falling: true }),
    figureColumn("Saving", "saving", amount, { falling: true }),
    { label: "%", value: (row) => row.saving, show: percentText, falling: true, ...secondary },
    { label: "True saving", value: (row) => row.saving_at_most, show: rangeText, falling: true, style: "range-cell" },
    textColumn("Status", (row) => row.status, { show: (row) => html("span", { class: row.status }, row.status) }),
  ].filter(Boolean);
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// A node's whole name means that node alone: "1" is not also 10 to 19.
function filteredRows() {
  const typed = byId("filter").value.trim();
  if (!typed) return chosen.objective.rows;
  const matches = study.nodes.includes(typed)
    ? study.nodes.map((name) => name === typed)
    : study.nodes.map((name) => folded(name).includes(folded(typed)));
  return chosen.objective.rows.filter((row) => matches[row.a] || matches[row.b]);
}

function drawRanking() {
  const { name, rows, today } = chosen.objective;
  byId("ranking").querySelector("h2").textContent = `Ranking by ${name}`;
  rankingTable = new PagedTable(byId("ranking-table"), rankingColumns(), filteredRows(), {
    label: `Ranking by ${name}`,
    choose: chooseCandidate,
    isChosen: (row) => row === chosen.candidate,
  });
  const counts = new Map();
  for (const { status } of rows) counts.set(status, (counts.get(status) ?? 0) + 1);
  const statuses = [...counts].map(([status, count]) => `${number(count)} ${status}`).join(", ");
  fill(byId("ranking-note"),
    `Today's total is ${amount(today.total)}. The true saving is the range that the bounds allow. `,
    html("a", { href: "#columns" }, "Statuses"), `: ${statuses}.`,
    counts.has("bounded") && counts.has("estimated") && " A bounded candidate may belong above an estimated one.");
}
