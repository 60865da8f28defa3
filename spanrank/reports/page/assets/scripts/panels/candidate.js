// The chosen candidate, in words and figures.

import { changeOf, spansWith } from "../changes.js";
import { chooseFailure, chooseSpan, chosen, chosenChange, chosenDesign, spanAt } from "../choice.js";
import { byId, fill, html, remark } from "../dom.js";
import { systemsOf, systemsText } from "../map/service-layers.js";
import { counted, number, roundedDown, roundedUp, signed, smallest, trimmed, yearName } from "../numbers.js";
import { detailOf, study } from "../study.js";
import { figureColumn, tableOf, textColumn } from "../table.js";
import { linkChange, linksToday } from "../traffic.js";
import {
  actionText, amount, byObjective, CANDIDATE, demandName, failureName, inYear, lengthWithUnit, percentText, rangeText,
  sizingText, spanLabel, spanName, todayText, withUnit,
} from "../wording.js";

function moneyText(row) {
  if (row.build_cost == null) return "";
  const isBuilt = changeOf(row).added.length > 0;
  const sentences = [
    row.build_year != null && `It is ${isBuilt ? "built" : "done"} in ${yearName(row.build_year)}` +
      (row.payback_year == null ? `, and does not pay back within the horizon${row.saving > 0 ? ": the saving rests on residual value" : ""}.` : `, and pays back in ${yearName(row.payback_year)}.`),
    isBuilt && (row.build_year == null ? `That counts ${amount(row.build_cost)} to build it.` : `Building it costs ${amount(row.build_cost)}.`),
    isBuilt && (row.break_even > 0 ? `${row.build_year == null ? "It breaks even at a build cost of" : "In some year it would pay at a build cost of up to"} ${amount(row.break_even)}.` : "It would not pay even if it were free."),
  ];
  return sentences.filter(Boolean).join(" ");
}

// What the candidate does, where its name does not say it all.
function contentsText(row) {
  const { added, retired, retuned, splices } = changeOf(row);
  const spans = (positions) => positions.map(spanLabel).join("; ");
  const along = ({ span, share }) => `${spanLabel(span)}, ${lengthWithUnit(share * study.spans[span].length)} from ${study.nodes[study.spans[span].a]}`;
  const beside = [...new Set(added.flatMap((span) => span.beside?.flat() ?? []))];
  const sentences = [
    row.kind === "project" && added.length > 0 && `It adds ${added.map(spanName).join("; ")}.`,
    row.kind === "project" && retired.length > 0 && `It retires ${spans(retired)}.`,
    row.kind === "project" && retuned.length > 0 && `It changes the metric of ${spans(retuned)}.`,
    row.length > 0 && `Length ${lengthWithUnit(row.length)}.`,
    row.sea_length > 0 && `Of that, ${lengthWithUnit(row.sea_length)} is over sea or a large lake.`,
    beside.length > 0 && `It shares a duct with ${spans(beside)}.`,
    splices.length > 0 && `It taps ${splices.map(along).join(", and ")}.`,
    row.kind === "new" && row.metric != null && `Its metric is ${trimmed(row.metric, 3)}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

function standingText(row) {
  const { name, exact } = chosen.objective;
  if (row.status === "unrestorable") {
    return row.reason ? `It is unrestorable, so it has no rank: ${row.reason}.`
      : "It would carry working links and have no way round within the hop limit, so it has no rank.";
  }
  if (row.status === "failed") return `Its computation failed, so it has no rank: ${row.reason}`;
  if (row.status === "bounded") return `It has a bound but no design, so no rank by ${name}. Its true saving is ${withUnit(rangeText(row))}.`;
  const effect = row.saving > 0
    ? `It saves ${withUnit(amount(row.saving))} (${percentText(row)}%)`
    : row.saving < 0 ? `It adds ${withUnit(amount(-row.saving))} to the total` : "It saves nothing";
  const doubt = row.saving > 0 && row.saving_at_least <= 0 ? ", so it may save nothing" : "";
  const range = exact ? "" : `; the true saving is ${rangeText(row)}${doubt}`;
  return `Rank ${number(row.rank)} by ${name}, ${row.status}. ${effect}${row.build_year == null ? "" : " in present value"}${range}. ${moneyText(row)}`.trim();
}

// A place is proven only to within the gap, so a reader should know when the next one is that close.
function rivalsText(row) {
  if (!row.rank || chosen.objective.all_known) return null;
  const rivals = chosen.objective.rows.filter((other) =>
    other.place > row.place && other.lower_bound != null && other.lower_bound < row.total);
  if (!rivals.length) return null;
  const more = rivals.length > 1 ? ` and ${number(rivals.length - 1)} more` : "";
  const decimals = chosen.objective.shownDecimals;
  const margin = Number((row.total - smallest(rivals.map((other) => other.lower_bound))).toFixed(chosen.objective.decimals));
  return html("p", { id: "rivals" },
    `The bounds leave room for ${rivals[0].name}${more}, further down, to beat it by up to ${withUnit(amount(roundedUp(margin, decimals)))}.`);
}

function beforeAndAfter(row) {
  const { base, today, exact, shownDecimals } = chosen.objective;
  const line = (label, key, decimals) => ({
    label,
    before: number(today[key], decimals),
    after: row[key] == null ? "not known" : number(row[key], decimals),
    change: row[key] == null ? "" : signed(row[key] - today[key], decimals),
  });
  const bound = (value) => (value == null ? "not known" : amount(roundedDown(value, shownDecimals)));
  const longest = (design) => (design ? design.longest_route ? lengthWithUnit(design.longest_route.length) : "none" : "not known");
  const lines = [
    today.spare != null && [line(`Working links${inYear()}`, "working", 0), line(`Spare links${inYear()}`, "spare", 0)],
    today.breaches != null && line("Limits on latency exceeded", "breaches", 0),
    today.unserved != null && line("Unserved demand", "unserved", 2),
    "outage_cost" in row && [line(`Outage${inYear() ? " in the first year" : ""}, in demand-hours a year`, "outage", 1), line("Cost of outage", "outage_cost", shownDecimals)],
    line(`Total ${byObjective()}`, "total", shownDecimals),
    (!exact || row.status === "bounded") && { label: "Lower bound", before: bound(today.lower_bound), after: bound(row.lower_bound) },
    base?.longest_route && { label: "Longest restoration route", before: longest(base), after: longest(chosenDesign()) },
  ].flat().filter(Boolean);
  const columns = [[todayText(), "before"], [`With the ${CANDIDATE}`, "after"], ["Change", "change"]];
  return tableOf(
    [textColumn("Whole network", (entry) => entry.label), ...columns.map(([label, key]) => ({ label, value: (entry) => entry[key] }))],
    lines, { fixed: true, label: "Before and after" });
}

function longestRouteLink({ a, b, length, failure }) {
  const show = html("button", { class: "inline", onclick: () => chooseFailure(failure, false) }, failureName(failure));
  return html("p", { id: "longest-route" },
    `The longest restoration route in its design is ${lengthWithUnit(length)}, for ${demandName({ a, b })}, in the `,
    detailOf(chosenDesign())?.failures.has(failure) ? show : failureName(failure),
    ". The design puts no limit on that length, so check it against your optical reach and latency.");
}

function changesTable(design) {
  const rows = [...design.working.keys()]
    .filter((position) => !chosenChange().tapped.includes(position))
    .map((position) => ({ position, working: linkChange(position, ["working"]), spare: linkChange(position, ["spare"]) }))
    .filter((row) => row.working || row.spare)
    .map((row) => ({ ...row, links: row.working + row.spare }))
    .sort((one, other) => Math.abs(other.links) - Math.abs(one.links));
  if (!rows.length) return remark("No span's links change.");
  const change = (label, kind) => ({
    label,
    value: (row) => row[kind],
    show: ({ position }) => `${number(linksToday(position, kind))} → ${number(design[kind][position])}`,
  });
  const columns = [
    textColumn("Span", (row) => spanLabel(row.position), { chooses: true, style: "text wraps" }),
    change("Working", "working"),
    change("Spare", "spare"),
    figureColumn("Change in links", "links", signed),
    textColumn(`Sized by, ${todayText().toLowerCase()}`, (row) => sizingText(chosen.objective.base, spanAt(row.position).origin ?? row.position), { style: "text wraps secondary" }),
    textColumn(`With the ${CANDIDATE}`, (row) => sizingText(design, row.position), { style: "text wraps secondary" }),
  ];
  return tableOf(columns, rows, { pageSize: 8, label: "Links per span", choose: (row) => chooseSpan(row.position, "inspected") });
}

function reroutedTable(demands) {
  const byLength = study.route_measure === "length";
  const measure = byLength ? "Route length" : study.route_measure === "hops" ? "Hops" : `Route metric (${study.route_measure})`;
  const format = byLength ? lengthWithUnit : trimmed;
  const columns = [
    textColumn("Demand", (demand) => `${demand.a} ${study.directed ? "→" : "–"} ${demand.b}`, { style: "text wraps" }),
    figureColumn("Amount", "amount", (value) => value.toLocaleString("en", { maximumSignificantDigits: 6, maximumFractionDigits: 0, roundingPriority: "morePrecision" })),
    figureColumn(`${measure} today`, "before", format),
    figureColumn(`With the ${CANDIDATE}`, "after", format),
  ];
  return tableOf(columns, demands, { label: "Rerouted demands" });
}

function systemsTable(design) {
  const { base } = chosen.objective;
  const rows = spansWith(chosenChange())
    .map(({ span, position }) => ({ position, before: systemsOf(base, span.origin ?? position), after: systemsOf(design, position) }))
    .sort((one, other) => (other.after.fill ?? 0) - (one.after.fill ?? 0));
  const side = (label, key) => [
    { label: `${label}: links`, value: (row) => row[key].links, show: (row) => number(row[key].links), falling: true },
    { label: "Systems", value: (row) => row[key].fill, show: (row) => systemsText(row[key]), falling: true },
  ];
  const columns = [
    textColumn("Span", (row) => spanLabel(row.position), { style: "text wraps" }),
    ...side(todayText(), "before"),
    ...side(`With the ${CANDIDATE}`, "after"),
  ];
  return tableOf(columns, rows, { pageSize: 8, label: "How full the line systems are" });
}

// Whether a candidate is a new span that goes by its two ends.
const isPlainSpan = (row) => row.kind === "new" && row.name === `${study.nodes[row.a]} – ${study.nodes[row.b]}`;

function explainCommand(row) {
  const names = isPlainSpan(row) ? [study.nodes[row.a], study.nodes[row.b]] : [row.name];
  const quoted = (name) => (/^[\p{L}\p{N}_.-]+$/u.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`);
  const endOfOptions = names.some((name) => name.startsWith("-")) ? "-- " : "";
  return html("code", {}, `spanrank explain CONFIG ${endOfOptions}${names.map(quoted).join(" ")}`);
}

function headingText(row) {
  if (row.kind === "tap") return `Tap ${row.name}`;
  if (row.kind !== "new") return actionText(row);
  return `New span ${row.name}${row.name.startsWith(spanName(row)) ? "" : `: ${spanName(row)}`}`;
}

export function drawCandidate() {
  const [row, design] = [chosen.candidate, chosenDesign()];
  // On a narrow screen the panel is far below the map, so its first sentence stands there too.
  byId("map-result").textContent = `${row.name}. ${standingText(row)}`;
  fill(byId("candidate"),
    html("h2", {}, headingText(row)),
    html("p", {}, `${contentsText(row)} ${standingText(row)}`),
    rivalsText(row),
    html("div", { id: "before-after" }, beforeAndAfter(row)),
    design?.longest_route && longestRouteLink(design.longest_route),
    design ? [
      html("h3", {}, `Where links change most${inYear()}`),
      !chosen.objective.exact && remark("Other designs may reach the same total with spare in other places."),
      html("div", { id: "changes" }, changesTable(design)),
      study.system_links != null && [
        html("h3", {}, `How full the line systems are${inYear()}`),
        html("div", { id: "systems" }, systemsTable(design)),
        remark(`A system holds ${counted(study.system_links, "link")}. ${study.equipment_caveat}`),
      ],
      html("h3", {}, "The demands that it shortens most"),
      html("div", { id: "shortened" }, design.shortened.length ? reroutedTable(design.shortened) : remark("It gives no demand a shorter route.")),
      design.lengthened.length > 0 &&
        [html("h3", {}, "The demands that it lengthens most"), html("div", { id: "lengthened" }, reroutedTable(design.lengthened))],
    ] : chosen.objective.base && row.status !== "unrestorable" && html("p", {},
      row.design ? `Its design is in ${row.design}. ` : "Only the leading candidates' designs are saved. ",
      "To see this one span by span, run ", explainCommand(row), " with the study's config."));
}
