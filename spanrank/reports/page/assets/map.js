// Draws a layer on the map, in pixels, so that lines and labels keep their size at every zoom.

const MAP_MARGIN = 34;
const MOST_ZOOM = 200;
const map = byId("map");
const extent = [0, 1].map((axis) => {
  const values = places.map((place) => place[axis]);
  return { middle: (smallest(values) + largest(values)) / 2, size: largest(values) - smallest(values) };
});
const camera = { zoom: 1, centre: extent.map((axis) => axis.middle), size: [1, 1], scale: 1, layer: null, led: false };

function drawMap(layer = camera.layer, size = [map.clientWidth, map.clientHeight]) {
  const fit = smallest(extent.map((axis, at) => (size[at] - 2 * MAP_MARGIN) / axis.size));
  Object.assign(camera, { layer, size, scale: (Number.isFinite(fit) ? fit : 1) * camera.zoom });
  const points = places.map((place) => place.map((value, at) => size[at] / 2 + (value - camera.centre[at]) * camera.scale));
  const curves = layer.lines.map((line) => curve(points, line));
  const radius = study.nodes.length > 100 && camera.zoom < 2 ? 2.5 : 3.5;
  map.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  map.classList.toggle("zoomed", camera.zoom > 1);
  fill(map,
    layer.lines.map((line, at) => svg("path", { d: curves[at].path, class: line.style, "stroke-width": line.width })),
    layer.lines.map((line, at) => line.choose &&
      svg("path", { d: curves[at].path, class: "target", "data-span": line.position, onclick: line.choose }, svg("title", {}, line.title))),
    points.map(([cx, cy], node) =>
      svg("circle", { cx, cy, r: layer.ends.has(node) ? 5 : radius, class: study.coordinates[node] ? "node" : "node unplaced" },
        svg("title", {}, study.nodes[node]))),
    labels(points, curves, layer));
}

// Parallel spans bow to alternate sides.
function curve(points, { span, bow = 0 }) {
  const [[x1, y1], [x2, y2]] = [points[Math.min(span.a, span.b)], points[Math.max(span.a, span.b)]];
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const nth = span.nth ?? parallels.get(pairKey(span)) ?? 0;
  const offset = bow || (Math.ceil(nth / 2) * (nth % 2 ? 26 : -26)) / length;
  const [x, y] = [(x1 + x2) / 2 - (y2 - y1) * offset, (y1 + y2) / 2 + (x2 - x1) * offset];
  const along = (t) => [[x1, x, x2], [y1, y, y2]].map(([from, by, to]) => (1 - t) ** 2 * from + 2 * t * (1 - t) * by + t * t * to);
  return { path: `M${x1} ${y1}Q${x} ${y} ${x2} ${y2}`, along, length };
}

const ruler = document.createElement("canvas").getContext("2d");
const FONT = getComputedStyle(document.body).fontFamily;

function textWidth(text, font) {
  ruler.font = `${font} ${FONT}`;
  return ruler.measureText(text).width;
}

// The most telling labels go first, and one that would cover another is left for a closer zoom.
function labels(points, curves, layer) {
  const [width, height] = camera.size;
  const visible = ([x, y]) => x > 0 && y > 0 && x < width && y < height;
  const zoomButtons = [width - 22, 48, 22, 48];
  const taken = [zoomButtons];
  const dots = points.filter(visible).map(([x, y]) => [x, y, 2.5, 2.5]);
  const overlaps = (boxes, [x, y], half, clear = 0) =>
    boxes.some(([bx, by, bw, bh]) => Math.abs(x - bx) < half + bw + clear && Math.abs(y - by) < 6 + bh + clear);
  // On a crowded map, plain names keep their distance, so that they do not bury the lines.
  const gap = dots.length > 80 ? 14 : 0;
  const place = (text, style, font, spots, needed) => {
    const half = textWidth(text, font) / 2 + 1;
    const free = spots(half).filter(([x, y]) =>
      visible([x - half, y - 6]) && visible([x + half, y + 6]) && !overlaps(taken, [x, y], half, style ? 0 : gap));
    const spot = free.find((at) => !overlaps(dots, at, half)) ?? (needed ? free[0] : null);
    if (!spot) return null;
    taken.push([...spot, half, 6]);
    return svg("text", { x: spot[0], y: spot[1] + 4, class: style }, text);
  };
  const name = (node) => {
    const [[x, y], strong] = [points[node], layer.ends.has(node)];
    const spots = (half) => [[x, y - 12], [x, y + 12], [x + half + 6, y], [x - half - 6, y], [x + half, y - 12], [x - half, y + 12]];
    return visible([x, y]) && place(study.nodes[node], strong && "strong", strong ? "700 13px" : "11px", spots, strong);
  };
  const tags = (weighty) => layer.lines
    .map((line, at) => ({ ...line, ...curves[at] }))
    .filter((line) => line.tag && Boolean(line.needed) === weighty && (weighty || line.length > 30))
    .sort((one, other) => other.width - one.width)
    .map((line) => place(line.tag, `tag ${line.style}`, "700 11px", () => [0.5, 0.38, 0.62, 0.26, 0.74].map(line.along), weighty));
  const others = points.map((_, node) => node).filter((node) => !layer.ends.has(node));
  return [[...layer.ends].map(name), tags(true), tags(false), others.map(name)];
}

// Zooms by `factor` about a point, and moves by `shift`; both are in pixels, the point from the map's middle.
function moveCamera(factor, shift = [0, 0], about = [0, 0]) {
  const zoom = Math.min(MOST_ZOOM, Math.max(1, camera.zoom * factor));
  camera.centre = extent.map(({ middle, size }, at) => {
    const moved = camera.centre[at] + (about[at] * (1 - camera.zoom / zoom) + shift[at]) / camera.scale;
    return zoom === 1 ? middle : Math.min(middle + size / 2, Math.max(middle - size / 2, moved));
  });
  Object.assign(camera, { zoom, led: false });
  drawMap();
}

// The buttons zoom towards what is chosen, as long as it is in sight.
function zoomIn() {
  const { a, b } = chosen.span == null ? chosen.candidate : spanAt(chosen.span);
  const about = [0, 1].map((at) => ((places[a][at] + places[b][at]) / 2 - camera.centre[at]) * camera.scale);
  moveCamera(1.6, [0, 0], about.every((offset, at) => Math.abs(offset) < camera.size[at] / 2) ? about : [0, 0]);
}

// Zooms in on nodes that are too close together to read, or out if some are out of sight.
function bringIntoSight(nodes, closely) {
  const boxes = [0, 1].map((at) => [...nodes].map((node) => places[node][at])).map((values) => [smallest(values), largest(values)]);
  const inSight = boxes.every((box, at) => box.every((value) => Math.abs(value - camera.centre[at]) * camera.scale < camera.size[at] / 2));
  const share = largest(boxes.map(([low, high], at) => ((high - low) * camera.scale) / camera.zoom / camera.size[at]));
  if (closely && share > 0 && share < 0.3) {
    Object.assign(camera, { zoom: Math.min(MOST_ZOOM, 0.6 / share), centre: boxes.map(([low, high]) => (low + high) / 2) });
    drawMap();
  } else if (camera.zoom > 1 && (closely || camera.led || !inSight)) moveCamera(0);
  // A zoom that the reader did not make ends with the view that it was for.
  camera.led = closely;
}

function listenToMap() {
  map.style.aspectRatio = Math.min(2, Math.max(0.5, extent[0].size / extent[1].size / 1.1 || 1));
  const [zoomOut, fit] = [() => moveCamera(1 / 1.6), () => moveCamera(0)];
  const pan = (...shift) => () => moveCamera(1, shift);
  const keys = {
    "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit,
    ArrowLeft: pan(-60, 0), ArrowRight: pan(60, 0), ArrowUp: pan(0, -60), ArrowDown: pan(0, 60),
  };
  byId("zoom-in").onclick = zoomIn;
  byId("zoom-out").onclick = zoomOut;
  byId("zoom-fit").onclick = fit;
  map.onkeydown = (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const { left, top, width, height } = map.getBoundingClientRect();
    const about = [event.clientX - left - width / 2, event.clientY - top - height / 2];
    moveCamera(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 120), [0, 0], about);
  }, { passive: false });
  let last = null;
  map.onpointerdown = (event) => { last = [event.clientX, event.clientY]; };
  map.onpointerup = map.onpointercancel = () => { last = null; };
  map.onpointermove = (event) => {
    if (!last || !event.buttons || camera.zoom === 1) return;
    const shift = [last[0] - event.clientX, last[1] - event.clientY];
    // A click may wobble; only a real drag takes the pointer from the span under it.
    if (!map.hasPointerCapture(event.pointerId) && Math.hypot(...shift) < 4) return;
    map.setPointerCapture(event.pointerId);
    last = [event.clientX, event.clientY];
    moveCamera(1, shift);
  };
}
