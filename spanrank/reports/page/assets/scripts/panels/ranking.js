// The ranking, and its filter.

import { changeOf, touchedSpans } from "../changes.js";
import { chooseCandidate, chosen } from "../choice.js";
import { byId, fill, html } from "../dom.js";
import { number, trimmed, yearText } from "../numbers.js";
import { moneyYears, study } from "../study.js";
import { figureColumn, PagedTable, textColumn } from "../table.js";
import {
  amount, byObjective, CANDIDATE, inYear, KIND_NAMES, LENGTH, lengthText, percentText, rangeText, withUnit,
} from "../wording.js";

const NOTABLE_SEA_KM = 10;
const MOST_COLUMNS = 10;

let rankingTable;

const paybackText = (row) => String(row.payback_year ?? (row.rank ? `not by ${moneyYears().at(-1)}` : ""));

function rankingColumns() {
  const secondary = { style: "secondary" };
  const { in_money: inMoney, rows } = chosen.objective;
  const anyHas = (key) => rows.some((row) => row[key]);
  const isDated = anyHas("build_year");
  const columns = [
    figureColumn("Rank", "rank", number),
    textColumn(CANDIDATE === "span" ? "New span" : "Change", (row) => row.name, { chooses: true, style: "text wraps" }),
    anyHas("metric") && figureColumn("Metric", "metric", trimmed, secondary),
    figureColumn(LENGTH, "length", lengthText, secondary),
    rows.some((row) => row.sea_length >= NOTABLE_SEA_KM) && figureColumn("At sea, km", "sea_length", (km) => (km >= 0.5 ? number(km) : ""), secondary),
    isDated && figureColumn("Year", "build_year", yearText),
    inMoney ? figureColumn("Build cost", "build_cost", amount, secondary) : figureColumn("Total", "total", amount, secondary),
    isDated ? { label: "Pays back", value: (row) => row.payback_year, show: paybackText, ...secondary }
      : inMoney && figureColumn("Break-even", "break_even", amount, { ...secondary, falling: true }),
    figureColumn("Saving", "saving", amount, { falling: true }),
    { label: "%", value: (row) => row.saving, show: percentText, falling: true, ...secondary },
    anyHas("outage_cost") && figureColumn("Cost of outage", "outage_cost", amount, secondary),
    rows[0].breaches != null && figureColumn("Breaches", "breaches", number, secondary),
    rows[0].unserved != null && figureColumn("Unserved", "unserved", trimmed, secondary),
    !chosen.objective.all_known && { label: "True saving", value: (row) => row.saving_at_most, show: rangeText, falling: true, style: "range-cell" },
    textColumn("Status", (row) => row.status, { show: (row) => html("span", { class: row.status }, row.status) }),
  ].filter(Boolean);
  // A study with many columns goes without those that the chosen candidate's panel repeats.
  const dropped = ["Cost of outage", "%", LENGTH].filter((label) => columns.some((column) => column.label === label))
    .slice(0, Math.max(0, columns.length - MOST_COLUMNS));
  return columns.filter((column) => !dropped.includes(column.label));
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

// Which nodes some text means. A node's whole name means that node alone: "1" is not also 10 to 19.
function nodesMeant(text) {
  const wanted = folded(text.trim());
  if (study.nodes.includes(text.trim())) return study.nodes.map((name) => name === text.trim());
  return study.nodes.map((name) => folded(name).includes(wanted));
}

// Names hold dashes and spaces too, so every way of parting the text in two is tried.
function pairsMeant(text) {
  return [...text.matchAll(/\s+to\s+|\s*(?:<?-+>?|[‐-―−→↔,;/])\s*|\s+/g)]
    .map((parting) => [text.slice(0, parting.index), text.slice(parting.index + parting[0].length)].map(nodesMeant));
}

function filteredRows() {
  const typed = byId("filter").value.trim();
  const kind = byId("kind").value;
  const rows = kind ? chosen.objective.rows.filter((row) => row.kind === kind) : chosen.objective.rows;
  if (!typed) return rows;
  const nodes = nodesMeant(typed);
  const isNode = study.nodes.includes(typed);
  const pairs = isNode ? [] : pairsMeant(typed);
  const matches = ({ a, b }) => nodes[a] || nodes[b] || pairs.some(([one, other]) => (one[a] && other[b]) || (one[b] && other[a]));
  // A name that begins with the ends would let "18 – 3" find 18 – 34 though there is a node 3.
  const ownName = (row) => row.name.replace(`${study.nodes[row.a]} – ${study.nodes[row.b]}`, "");
  return rows.filter((row) =>
    row.name === typed || touchedSpans(changeOf(row)).some(matches) || (!isNode && folded(ownName(row)).includes(folded(typed))));
}

export function drawRanking() {
  const { name, rows, today, statuses, count, exact, all_known: allKnown } = chosen.objective;
  byId("ranking").querySelector("h2").textContent = `Ranking ${byObjective()}`;
  rankingTable = new PagedTable(byId("ranking-table"), rankingColumns(), filteredRows(), {
    label: `Ranking by ${name}`,
    choose: (row) => chooseCandidate(row),
    isChosen: (row) => row === chosen.candidate,
  });
  const counts = Object.entries(statuses).map(([status, each]) => `${number(each)} ${status}`).join(", ");
  fill(byId("ranking-note"),
    `${inYear() ? "With nothing built, the present value" : "Today's total"} is ${withUnit(amount(today.total))}. `,
    allKnown ? "Every total is exact. " : exact ? "Every total given is exact, and a bounded candidate has none. " : "The true saving is the range that the bounds allow. ",
    html("a", { href: "#columns" }, "Statuses"), `: ${counts}.`,
    "bounded" in statuses && "estimated" in statuses && " A bounded candidate may belong above an estimated one.",
    rows.length < count && ` This page holds ${number(rows.length)} candidates, the leading ones of each kind. ranking_${name}.csv has them all.`);
}

export const showChosenRow = () => rankingTable.turnTo(Math.max(0, rankingTable.rows.indexOf(chosen.candidate)));

export function listenToFilter() {
  fill(byId("node-names"), study.nodes.slice(0, study.node_count).map((value) => html("option", { value })));
  const kinds = Object.entries(KIND_NAMES).filter(([kind]) => study.kinds.includes(kind));
  fill(byId("kind"), [["", "All"], ...kinds].map(([value, label]) => html("option", { value }, label)));
  byId("kind").parentNode.hidden = kinds.length < 2;
  byId("filter").oninput = byId("kind").onchange = () => rankingTable.setRows(filteredRows());
}
