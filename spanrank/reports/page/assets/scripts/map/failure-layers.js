// The map's views of one failure, of one demand, and of the risk groups.

import { chosen, spanAt } from "../choice.js";
import { largest, trimmed } from "../numbers.js";
import { study } from "../study.js";
import { changedLoads, demandIn, designFor, failureIn, routesTaken } from "../traffic.js";
import { demandName, failureName, whenText } from "../wording.js";
import { ducts } from "./courses.js";
import { endsOf, existingLines, networkLines, newLine, widthFor } from "./lines.js";

export function failureLayer(today) {
  const [design, failure] = [designFor(today), failureIn(today)];
  const changes = new Map(changedLoads(design, failure).map(({ position, change }) => [position, change]));
  const lit = !changes.size;
  // Where no load changes, the traffic goes over to routes that were lit already.
  for (const { links, spans } of lit ? routesTaken(design, failure) : []) {
    for (const position of spans) changes.set(position, (changes.get(position) ?? 0) + links);
  }
  const most = largest([...changes.values()].map(Math.abs), 1e-9);
  const lines = networkLines(today).map((line) => {
    const change = changes.get(line.position);
    if (failure.down.includes(line.position)) return { ...line, style: "cut", width: 5, tag: "down", needed: true };
    if (!change) return line;
    const tag = Math.abs(change) >= most / 8 && (change > 0 ? "+" : "") + trimmed(change, most < 10 ? 2 : 0);
    return { ...line, style: change > 0 ? "route" : "freed", width: widthFor(change, most), tag };
  });
  const halo = (positions, style) => positions.map((position) => ({ span: spanAt(position), style, width: 14 }));
  const inspected = chosen.span != null && !failure.down.includes(chosen.span) && chosen.span < lines.length;
  return {
    title: `${whenText(today)}: ${failureName(failure.key)}`,
    lines: [...halo(inspected ? [chosen.span] : [], "marked"), ...halo(chosen.route?.spans ?? [], "followed"), ...lines],
    ends: endsOf(failure.down.map(spanAt)),
    closeUp: endsOf([...failure.down, ...changes.keys()].map(spanAt)),
    legend: {
      cut: "Down",
      route: lit ? "Protection routes in use, in links" : "More load, in links",
      freed: "Less load",
      marked: "Chosen span",
      followed: "Chosen route",
      leader: "New span, no change",
    },
  };
}

export function demandLayer(today) {
  const routes = demandIn(today);
  const lines = routes.flatMap(({ spans }, at) =>
    spans.map((position) => ({ span: spanAt(position), style: at ? "protection" : "route", width: at ? 3 : 5 })));
  return {
    title: `${whenText(today)}: the routes of ${demandName(routes[0])}`,
    lines: [...networkLines(today), ...lines],
    ends: endsOf(routes),
    closeUp: endsOf(lines.map((line) => line.span)),
    legend: { route: "Working route", protection: "Protection route", leader: "New span" },
  };
}

// A group whose shared stretch is not known is marked along the whole of its spans.
export function riskLayer() {
  const located = new Set(ducts.map((duct) => duct.risk));
  const names = study.spans.map(() => []);
  for (const risk of study.risks) if (!located.has(risk)) for (const position of risk.spans) names[position].push(risk.name);
  const members = study.spans.flatMap((span, at) => (names[at].length ? [{ span, style: "member", width: 9, tag: names[at].join(", ") }] : []));
  return {
    title: "The spans that share a risk",
    lines: [...members, ...existingLines(), newLine()],
    ends: endsOf([chosen.candidate]),
    namesDucts: true,
    legend: { member: "In a risk group", new: "New span" },
  };
}
