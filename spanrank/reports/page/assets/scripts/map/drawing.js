// Draws a layer on the map, in pixels, so that lines and labels keep their size at every zoom.

import { byId, fill, svg } from "../dom.js";
import { pairKey, parallels, study } from "../study.js";
import { aimCamera, camera, pixelOf } from "./camera.js";
import { courseOf } from "./courses.js";
import { groundInSight, scaleBar } from "./ground.js";
import { labels } from "./labels.js";
import { places } from "./layout.js";

const map = byId("map");
const junctions = new Set(study.junctions);

export function drawMap(layer = camera.layer, size = [map.clientWidth, map.clientHeight]) {
  aimCamera(layer, size);
  const points = places.map(pixelOf);
  const curves = layer.lines.map((line) => shapeOf(points, line));
  map.setAttribute("viewBox", `0 0 ${size.join(" ")}`);
  map.classList.toggle("zoomed", camera.zoom > 1);
  fill(map,
    groundInSight(),
    layer.lines.map((line, at) => svg("path", { d: curves[at].path, class: line.style, "stroke-width": line.width })),
    layer.lines.map((line, at) => line.choose &&
      svg("path", { d: curves[at].path, class: "target", "data-span": line.position, onclick: line.choose }, svg("title", {}, line.title))),
    points.map((point, node) => dot(point, node, layer)),
    labels(points, curves, layer),
    scaleBar());
}

function dot([cx, cy], node, layer) {
  const small = study.nodes.length > 100 && camera.zoom < 2;
  const usual = junctions.has(node) ? { radius: 2.2, style: "junction" } : { radius: small ? 2.5 : 3.5 };
  const { radius, style = "", title = "" } = layer.nodes?.get(node) ?? (layer.ends.has(node) ? { radius: 5 } : usual);
  return svg("circle", { cx, cy, r: radius, class: `node ${study.coordinates[node] ? "" : "unplaced"} ${style}` },
    svg("title", {}, study.nodes[node] + title));
}

// A shape has its SVG `path`, its `length` in pixels, and `along(share)`, a point on it.
function shapeOf(points, line) {
  const course = line.course ?? (line.bow ? undefined : courseOf(line.span));
  if (!course) return curve(points, line);
  // What leaves the map on one side comes back on the other.
  const shift = line.span ? places[line.span.b][0] - course.at(-1)[0] : 0;
  const pixels = course.map(pixelOf);
  const path = (offset) => `M${pixels.map(([x, y]) => `${(x + offset).toFixed(1)} ${y.toFixed(1)}`).join("L")}`;
  const steps = pixels.slice(1).map(([x, y], at) => Math.hypot(x - pixels[at][0], y - pixels[at][1]));
  const length = steps.reduce((sum, step) => sum + step, 0);
  const along = (share) => {
    let [at, left] = [0, share * length];
    while (at < steps.length - 1 && left > steps[at]) left -= steps[at++];
    return pixels[at].map((value, axis) => value + ((pixels[at + 1][axis] - value) * left) / (steps[at] || 1));
  };
  return { path: path(0) + (Math.abs(shift) > 180 ? path(shift * camera.scale) : ""), along, length };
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
