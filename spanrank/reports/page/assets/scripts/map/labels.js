// Names and figures on the map.

import { byId, svg, textWidth } from "../dom.js";
import { study } from "../study.js";
import { camera } from "./camera.js";

// The most telling labels go first, and one that would cover another is left for a closer zoom.
export function labels(points, curves, layer) {
  const [width, height] = camera.size;
  const visible = ([x, y]) => x > 0 && y > 0 && x < width && y < height;
  const zoomButtons = [width - 22, 48, 22, 48];
  const [scaleBar, todaySwitch] = [[60, height - 16, 60, 16], [0, 0, byId("when").clientWidth + 6, 36]];
  const taken = [zoomButtons, scaleBar, todaySwitch];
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
  const others = points.map((_, node) => node).filter((node) => !layer.ends.has(node) && !study.junctions.includes(node));
  return [[...layer.ends].map(name), tags(true), tags(false), others.map(name)];
}
