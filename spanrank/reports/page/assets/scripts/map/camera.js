// Which part of the map is in sight, and how large.

import { largest, smallest } from "../numbers.js";
import { coursePoints } from "./courses.js";
import { places } from "./layout.js";

const MAP_MARGIN = 34;

const everything = [...places, ...coursePoints()];
export const extent = [0, 1].map((axis) => {
  const values = everything.map((place) => place[axis]);
  return { middle: (smallest(values) + largest(values)) / 2, size: largest(values) - smallest(values) };
});
// `size` is in pixels. `led` is whether the page, not the reader, made the zoom.
export const camera = { zoom: 1, centre: extent.map((axis) => axis.middle), size: [1, 1], scale: 1, layer: null, led: false };

export function aimCamera(layer, size) {
  const fit = smallest(extent.map((axis, at) => Math.max(1, size[at] - 2 * MAP_MARGIN) / axis.size));
  Object.assign(camera, { layer, size, scale: (Number.isFinite(fit) ? fit : 1000) * camera.zoom });
}

export const pixelOf = (place) => place.map((value, at) => camera.size[at] / 2 + (value - camera.centre[at]) * camera.scale);
