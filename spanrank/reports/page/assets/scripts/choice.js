// What the reader has chosen. Whatever draws listens here, so no part of the page needs to know another.

import { objectiveNamed, samePair, study } from "./study.js";

// `candidate` is a row of the objective's ranking, `span` a position in the designs, `failure` and `demand` are keys
// in a design's detail, and `route` is one of their routes. `today` is whether the map leaves the candidate out.
export const chosen = {
  objective: null, candidate: null, span: null, failure: null, demand: null, route: null, view: "leaders", today: false,
};
const NO_SUBJECT = { span: null, failure: null, demand: null, route: null };

export const chosenDesign = () => chosen.objective.designs[chosen.candidate.place];
export const spanAt = (position) => study.spans[position] ?? chosen.candidate;

const listeners = [];
export const onChoice = (listener) => listeners.push(listener);

// `reveal` is the id of the part of the page that the reader should see next.
function choose(topic, changes, reveal = null) {
  Object.assign(chosen, changes);
  for (const listener of listeners) listener(topic, reveal);
}

export function chooseObjective(name) {
  const objective = objectiveNamed(name);
  // A reader who is following one candidate keeps it; otherwise the first place is shown.
  const followed = chosen.candidate?.place > 0 && objective.rows.find((row) => samePair(row, chosen.candidate));
  const view = objective.base ? chosen.view : "exposure";
  choose("objective", { ...NO_SUBJECT, objective, candidate: followed || objective.rows[0], view, today: !objective.base });
}

export function chooseCandidate(candidate, reveal = "map-panel") {
  const view = ["working", "spare", "demands", "risks"].includes(chosen.view) ? chosen.view : "links";
  choose("candidate", { ...NO_SUBJECT, candidate, view }, reveal);
}

// Choosing a span also shows its cut.
export function chooseSpan(span, reveal) {
  const [failure, view] = span == null ? [null, "leaders"] : [String(span), "failure"];
  choose("subject", { ...NO_SUBJECT, span, failure, view, today: chosen.view === view && chosen.today }, reveal);
}

export function chooseFailure(failure, today = chosen.view === "failure" && chosen.today) {
  choose("subject", { failure, demand: null, route: null, view: "failure", today });
}

export function chooseDemand(demand) {
  choose("subject", { ...NO_SUBJECT, demand, view: "demand", today: chosen.view === "demand" && chosen.today });
}

export const chooseRoute = (route, today) =>
  choose("view", { route: route === chosen.route ? null : route, view: "failure", today }, "map-panel");
export const chooseView = (view, reveal) => choose("view", { view, route: null, today: view === "exposure" }, reveal);
export const chooseToday = (today) => choose("view", { today, route: null });
