// What each choice redraws, and the first drawing.

// About the width of A4 or Letter inside the margins, and the map's height there.
const PRINTED_SIZE = [680, 470];

function chooseObjective(name) {
  const objective = objectiveNamed(name);
  // A reader who is following one candidate keeps it; otherwise the first place is shown.
  const followed = chosen.candidate?.place > 0 && objective.rows.find((row) => samePair(row, chosen.candidate));
  Object.assign(chosen, { objective, candidate: followed || objective.rows[0], span: null });
  drawSwitch(byId("objectives"), Object.keys(study.objectives).map((key) => [key, `By ${key}`]), name, chooseObjective);
  drawRanking();
  drawChoice();
  drawPlots();
}

function chooseCandidate(row, reveal = true) {
  Object.assign(chosen, { candidate: row, span: null });
  if (!["working", "spare", "demands"].includes(chosen.view)) chosen.view = "links";
  rankingTable.turnTo(Math.max(0, rankingTable.rows.indexOf(row)));
  drawChoice();
  drawPlot("plot-length");
  if (reveal) revealMap();
}

function chooseSpan(position, reveal = false) {
  chosen.span = position;
  const keepsToday = chosen.view === "routes-today" && position < study.spans.length;
  chosen.view = position == null ? "leaders" : chosenDesign() && !keepsToday ? "routes" : "routes-today";
  drawMapPanel();
  drawSpan();
  if (reveal) byId("span").scrollIntoView({ block: "nearest" });
}

function chooseView(view) {
  chosen.view = view;
  drawMapPanel();
}

function drawChoice() {
  if (!availableViews().some(([view]) => view === chosen.view)) chosen.view = "leaders";
  drawMapPanel();
  drawCandidate();
  drawSpanChoice();
  drawSpan();
}

// On a narrow screen the map is below the ranking, where a change would go unseen. The keyboard keeps its place.
function revealMap() {
  const stacked = getComputedStyle(byId("map-panel")).position === "static";
  if (stacked && !document.activeElement.matches(":focus-visible")) byId("map-panel").scrollIntoView({ block: "nearest" });
}

function drawStoredTables() {
  for (const [section, tables] of Object.entries(study.tables)) {
    const pageSize = section === "methods" || section === "plan" ? 100 : 10;
    const drawn = tables.map((table) => storedTable(table, { pageSize }));
    if (section === "plan" && study.plan) drawn.push(planComparison());
    if (drawn.length) fill(byId(section).querySelector(".tables"), drawn);
  }
}

function listen() {
  listenToMap();
  byId("filter").oninput = () => rankingTable.setRows(filteredRows());
  byId("span-choice").onchange = ({ target }) => chooseSpan(target.value === "" ? null : Number(target.value));
  const redraw = () => {
    drawMap();
    drawPlots();
  };
  let printing = false;
  window.onresize = () => printing || redraw();
  window.onbeforeprint = () => {
    printing = true;
    drawMap(camera.layer, PRINTED_SIZE);
    drawPlots(PRINTED_SIZE[0]);
  };
  window.onafterprint = () => {
    printing = false;
    redraw();
  };
}

fill(byId("node-names"), study.nodes.map((value) => html("option", { value })));
byId("map-note").textContent = placementNote();
drawStoredTables();
listen();
chooseObjective(Object.keys(study.objectives)[0]);
