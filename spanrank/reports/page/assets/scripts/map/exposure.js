// The map coloured by exposure: each node by its traffic's minutes of outage, each span by the outage of its cut.

import { svg } from "../dom.js";
import { largest, number, trimmed } from "../numbers.js";
import { availabilityRows, objectiveNamed, study } from "../study.js";
import { spanName } from "../wording.js";
import { endsOf, existingLines, widthFor } from "./lines.js";

const SHADES = 5;

const exposed = availabilityRows("availability_nodes");
const cuts = new Map(availabilityRows("outage_cuts").filter((row) => row.kind === "spans").map((row) => [row.cut, row]));
export const isExposed = exposed.length > 0;

// The tables' "after" is with this candidate, whichever is chosen.
const bestByOutage = () => objectiveNamed("outage" in study.objectives ? "outage" : "cost").rows[0];

// Round figures under the worst, lowest first. Today's set them, so that both views share one scale.
function thresholds() {
  const worst = largest(exposed.map((row) => row.minutes_a_year), 0.01);
  const power = 10 ** Math.floor(Math.log10(worst));
  return [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5].map((factor) => factor * power).filter((value) => value < worst).slice(1 - SHADES);
}

export function exposureLayer(today) {
  const [steps, suffix, best] = [thresholds(), today ? "" : "_after", bestByOutage()];
  const nodes = new Map(exposed.map((row) => {
    const minutes = row[`minutes_a_year${suffix}`];
    const shade = steps.filter((step) => minutes >= step).length;
    const title = `: ${trimmed(row[`availability_pct${suffix}`], 6)}%, ${number(minutes, 1)} minutes a year`;
    return [study.nodes.indexOf(row.node), { radius: (exposed.length > 100 ? 3 : 4.5) + 0.7 * shade, style: `shade-${shade}`, title }];
  }));
  const most = largest([...cuts.values()].map((row) => row.outage));
  const lines = existingLines().map((line) => {
    const { a, b, id } = line.span;
    const name = `${study.nodes[a]} – ${study.nodes[b]}`;
    const outage = (cuts.get(`${name} (${id})`) ?? cuts.get(name))?.[`outage${suffix}`];
    return outage ? { ...line, style: "exposed", width: widthFor(outage, most) } : line;
  });
  const shades = [0, ...steps].map((from, shade) => [
    svg("circle", { r: 5.5, class: `node shade-${shade}` }),
    shade ? `${trimmed(from, 4)} or more` : `Under ${trimmed(steps[0], 4)} minutes`,
  ]);
  return {
    title: `Minutes of outage a year, ${today ? "today" : `with ${spanName(best)}`}`,
    lines: [...lines, { span: best, style: today ? "leader" : "new", width: today ? 1.5 : 4 }],
    nodes,
    ends: endsOf([best]),
    keys: shades,
    legend: { exposed: "Its cut alone cuts off demand; wider is more", leader: "Best span, not built", new: "New span" },
  };
}
