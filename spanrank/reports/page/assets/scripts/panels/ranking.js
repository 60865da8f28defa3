// The ranking, and its filter.

import { chooseCandidate, chosen } from "../choice.js";
import { byId, fill, html } from "../dom.js";
import { number } from "../numbers.js";
import { study } from "../study.js";
import { figureColumn, PagedTable, textColumn } from "../table.js";
import { amount, byObjective, LENGTH, lengthText, percentText, rangeText, spanName, withUnit } from "../wording.js";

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
    "outage_cost" in chosen.candidate && figureColumn("Cost of outage", "outage_cost", amount, secondary),
    !chosen.objective.exact && { label: "True saving", value: (row) => row.saving_at_most, show: rangeText, falling: true, style: "range-cell" },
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

export function drawRanking() {
  const { name, rows, today, statuses, count, exact } = chosen.objective;
  byId("ranking").querySelector("h2").textContent = `Ranking ${byObjective()}`;
  rankingTable = new PagedTable(byId("ranking-table"), rankingColumns(), filteredRows(), {
    label: `Ranking by ${name}`,
    choose: (row) => chooseCandidate(row),
    isChosen: (row) => row === chosen.candidate,
  });
  const counts = Object.entries(statuses).map(([status, each]) => `${number(each)} ${status}`).join(", ");
  fill(byId("ranking-note"),
    `Today's total is ${withUnit(amount(today.total))}. `,
    exact ? "Every total is exact. " : "The true saving is the range that the bounds allow. ",
    html("a", { href: "#columns" }, "Statuses"), `: ${counts}.`,
    "bounded" in statuses && "estimated" in statuses && " A bounded candidate may belong above an estimated one.",
    rows.length < count && ` This page holds the first ${number(rows.length)} candidates. ranking_${name}.csv has them all.`);
}

export const showChosenRow = () => rankingTable.turnTo(Math.max(0, rankingTable.rows.indexOf(chosen.candidate)));

export function listenToFilter() {
  fill(byId("node-names"), study.nodes.map((value) => html("option", { value })));
  byId("filter").oninput = () => rankingTable.setRows(filteredRows());
}
