// The real courses of spans, surveyed candidates and shared ducts, where the study has them.

import { study } from "../study.js";
import { lineOf, places } from "./layout.js";

const { unit, spans = [], candidates = [], ducts: stretches = [] } = study.courses ?? {};
const existing = new Map(spans.map(([position, steps]) => [study.spans[position], lineOf(steps, unit)]));
const surveyed = new Map(candidates.map(([a, b, steps]) => [`${a} ${b}`, lineOf(steps, unit)]));

export const ducts = stretches.map(([risk, steps]) => ({ risk: study.risks[risk], course: lineOf(steps, unit) }));
export const coursePoints = () => [...existing.values(), ...surveyed.values()].flat();

// From end to end, or undefined for a span that is drawn straight within the map.
export function courseOf(span) {
  const known = span.nth == null ? surveyed.get(`${span.a} ${span.b}`) : existing.get(span);
  const [start, stop] = [places[span.a], places[span.b]];
  // The short way between two nodes may lead off one side of the map.
  const turns = study.ground ? Math.round(((known?.at(-1) ?? start)[0] - stop[0]) / 360) : 0;
  const shift = known ? 360 * Math.round((start[0] - known[0][0]) / 360) : 0;
  if (!known && !turns) return undefined;
  return [start, ...(known ?? []).map(([x, y]) => [x + shift, y]), [stop[0] + 360 * turns + shift, stop[1]]];
}
