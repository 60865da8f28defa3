// The lines that every view of the map starts from.

import { chooseSpan, chosen, chosenDesign } from "../choice.js";
import { number } from "../numbers.js";
import { study } from "../study.js";
import { spanName } from "../wording.js";

export const endsOf = (spans) => new Set(spans.flatMap(({ a, b }) => [a, b]));
export const widthFor = (value, most) => 1.3 + (6 * Math.abs(value)) / most;

export function existingLines() {
  const { base } = chosen.objective;
  const links = (position) => `: today ${number(base.working[position])} working, ${number(base.spare[position])} spare`;
  return study.spans.map((span, position) => ({
    span,
    position,
    style: span.bridge ? "unprotected" : "existing",
    width: span.bridge ? 2.2 : 1.3,
    title: spanName(span) + (base ? links(position) : ""),
    choose: base && (() => chooseSpan(position)),
  }));
}

export function newLine() {
  const position = study.spans.length;
  const choose = chosenDesign() && (() => chooseSpan(position));
  return { span: chosen.candidate, position, style: "new", width: 4, title: `New span ${spanName(chosen.candidate)}`, choose };
}

// Today's network, or the one with the candidate.
export const networkLines = (today) => [...existingLines(), ...(today ? [] : [{ ...newLine(), style: "leader", width: 1.5 }])];
