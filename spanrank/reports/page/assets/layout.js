// Where each node goes on the map: x to the right and y down, in any unit.

function projected(coordinates) {
  const known = coordinates.filter(Boolean);
  if (!study.geographic || !known.length) return coordinates.map((place) => place && [place[0], -place[1]]);
  // The map's edge goes in the widest empty stretch of longitude, so the Pacific is not torn in two.
  const eastOf = (west, lon) => (((lon - west) % 360) + 360) % 360;
  const lons = known.map(([lon]) => lon).sort((one, other) => eastOf(0, one) - eastOf(0, other));
  const gaps = lons.map((lon, at) => eastOf(lons.at(at - 1), lon));
  const west = lons[gaps.indexOf(largest(gaps))];
  const lats = known.map(([, lat]) => lat);
  const squeeze = Math.max(0.1, Math.cos(((smallest(lats) + largest(lats)) / 2) * (Math.PI / 180)));
  return coordinates.map((place) => place && [eastOf(west, place[0]) * squeeze, -place[1]]);
}

function hopsFrom(start, neighbours) {
  const hops = new Map([[start, 0]]);
  for (const [node, count] of hops) for (const next of neighbours[node]) if (!hops.has(next)) hops.set(next, count + 1);
  return hops;
}

// Nodes without coordinates go where their distances to the others best match their hops (stress majorization).
function withSchematicPlaces(given) {
  const loose = given.flatMap((place, node) => (place ? [] : [node]));
  if (!loose.length) return given;
  const neighbours = given.map(() => []);
  for (const { a, b } of study.spans) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const apart = ([x, y], [otherX, otherY]) => Math.sqrt((x - otherX) ** 2 + (y - otherY) ** 2);
  const drawn = study.spans.filter(({ a, b }) => given[a] && given[b]).map(({ a, b }) => apart(given[a], given[b]));
  const hop = drawn.sort((one, other) => one - other)[drawn.length >> 1] || 1;
  const hops = new Map(loose.map((node) => [node, hopsFrom(node, neighbours)]));
  // Starting from the hops to far-apart nodes leaves few folds; the sine parts nodes that would coincide.
  const farthest = (...tables) => {
    const sums = given.map((_, node) => smallest(tables.map((table) => table.get(node) ?? 0)));
    return hopsFrom(sums.indexOf(largest(sums)), neighbours);
  };
  const first = farthest(hopsFrom(0, neighbours));
  const second = farthest(first);
  const third = farthest(first, second);
  const [x0, y0] = given.find(Boolean) ?? [0, 0];
  const places = given.map((place, node) => place ?? [
    x0 + hop * ((first.get(node) - second.get(node) || 0) / 2 + Math.sin(node) / 3),
    y0 + hop * ((third.get(node) ?? 0) + Math.cos(node) / 3),
  ]);
  const rounds = Math.min(200, Math.ceil(1e7 / (loose.length * given.length)));
  for (let round = 0; round < rounds; round++) {
    for (const node of loose) {
      let [x, y, weights] = [0, 0, 0];
      hops.get(node).forEach((count, other) => {
        if (!count) return;
        const [here, there, weight] = [places[node], places[other], count ** -2];
        const stretch = (count * hop) / (apart(here, there) || hop);
        x += weight * (there[0] + (here[0] - there[0]) * stretch);
        y += weight * (there[1] + (here[1] - there[1]) * stretch);
        weights += weight;
      });
      if (weights) places[node] = [x / weights, y / weights];
    }
  }
  return places;
}

const places = withSchematicPlaces(projected(study.coordinates));

function placementNote() {
  const missing = study.coordinates.filter((place) => !place).length;
  if (missing === study.nodes.length) return "The network has no coordinates, so this is a diagram, not a map.";
  return missing ? `Hollow nodes (${number(missing)}) have no coordinates, and are drawn near their neighbours.` : "";
}
