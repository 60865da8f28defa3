// The coasts and borders under a geographic map, and its scale bar.

import { svg } from "../dom.js";
import { number, trimmed } from "../numbers.js";
import { study } from "../study.js";
import { camera, pixelOf } from "./camera.js";
import { latitudeAt, lineOf, projected } from "./layout.js";

const KM_PER_DEGREE = 111.195;
const LONGEST_BAR = 110;

function outlines({ unit, box, land, borders }) {
  const path = (lines) => lines.map((steps) => `M${lineOf(steps, unit).map(([x, y]) => `${x.toFixed(4)} ${y.toFixed(4)}`).join("L")}`).join("");
  const [[left, bottom], [right, top]] = box.map(projected);
  return svg("g", { class: "ground" },
    svg("rect", { x: left, y: top, width: right - left, height: bottom - top, class: "sea" }),
    svg("path", { d: path(land), class: "land" }),
    svg("path", { d: path(borders), class: "border" }));
}

// Made once, and then only moved: it can have far more points than the network.
const ground = study.ground && outlines(study.ground);

export function groundInSight() {
  ground?.setAttribute("transform", `translate(${pixelOf([0, 0]).join(" ")}) scale(${camera.scale})`);
  return ground;
}

// Mercator's scale grows towards the poles, so on a tall map the bar names the latitude that it holds for.
export function scaleBar() {
  if (!ground) return null;
  const [south, latitude, north] = [0.5, 0, -0.5].map((share) => latitudeAt(camera.centre[1] + (share * camera.size[1]) / camera.scale));
  const kmPerPixel = (KM_PER_DEGREE * Math.cos((latitude * Math.PI) / 180)) / camera.scale;
  const power = 10 ** Math.floor(Math.log10(LONGEST_BAR * kmPerPixel));
  const km = power * [5, 2, 1].find((factor) => factor * power <= LONGEST_BAR * kmPerPixel * 1.000001);
  const where = north - south > 8 ? ` at ${number(Math.abs(latitude))}°${latitude < 0 ? "S" : "N"}` : "";
  return svg("g", { id: "scale-bar", transform: `translate(10 ${camera.size[1] - 9})` },
    svg("path", { d: `M0-5V0H${km / kmPerPixel}V-5` }),
    svg("text", { y: -9 }, `${km < 1 ? `${trimmed(1000 * km)} m` : `${number(km)} km`}${where}`));
}
