// The place and the value under the pointer.

import { dot, plus, pointOf } from "./numbers.js";

/** The mesh's vertices round the first point that the ray through (x, y) meets, with their weights; or null. */
export function pick({ positions, triangles, sources }, camera, x, y) {
  // In coordinates in which the ray is the third axis, a triangle is hit if it covers the origin.
  const [right, up, back] = camera.axes;
  const axes = [plus(right, camera.slope * x, back), plus(up, camera.slope * y, back), back];
  const [across, high, near] = axes.map((axis) => {
    const [[a, b, c], offset] = [axis, dot(axis, camera.eye)];
    const found = new Float32Array(sources.length);
    for (let i = 0; i < found.length; i++) {
      found[i] = a * positions[3 * i] + b * positions[3 * i + 1] + c * positions[3 * i + 2] - offset;
    }
    return found;
  });
  const area = (a, b) => across[a] * high[b] - across[b] * high[a];
  let [hit, nearest] = [null, -Infinity];
  for (let at = 0; at < triangles.length; at += 3) {
    const first = area(triangles[at + 1], triangles[at + 2]);
    const second = area(triangles[at + 2], triangles[at]);
    const third = area(triangles[at], triangles[at + 1]);
    if (Math.min(first, second, third) < 0 && Math.max(first, second, third) > 0) continue;
    const weights = [first, second, third].map((each) => each / (first + second + third));
    const corners = pointOf(triangles, at / 3);
    const depth = dot(
      weights,
      corners.map((corner) => near[corner]),
    );
    if (depth < 0 && depth > nearest) {
      [hit, nearest] = [{ weights, vertices: corners.map((corner) => sources[corner]) }, depth];
    }
  }
  return hit;
}

export function describeHit({ weights, vertices }, { places, captions, ground }, frames) {
  const lines = [];
  if (places.degrees) lines.push(describeDegrees(places.degrees, vertices, weights));
  if (places.labels) {
    lines.push(places.names[places.labels[vertices[weights.indexOf(Math.max(...weights))]]] ?? "no region");
  }
  if (ground) {
    const [level, walled] = [0, 1].map((k) =>
      dot(
        weights,
        vertices.map((vertex) => ground.places[2 * vertex + k]),
      ),
    );
    if (walled > ground.outline || level > 0.01) lines.push(walled > ground.outline ? "wall" : "slow ground");
  }
  if (frames.reading) {
    const { value, step, time } = frames.readingAt({ vertices, weights });
    const digits = Math.abs(value) < 20 * step ? 1 : 2;
    const rounded = Math.abs(value) < step ? 0 : Number(value.toPrecision(digits));
    const isPlain = !rounded || (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 1e5);
    const text = (isPlain ? String(rounded) : rounded.toExponential(digits - 1)).replaceAll("-", "−");
    lines.push(`${captions.field} ≈ ${text}${time === undefined ? "" : ` at t = ${time.toFixed(3)}`}`);
  }
  return lines.join("\n");
}

/** Directions are averaged, since longitudes jump at the date line. */
function describeDegrees(degrees, vertices, weights) {
  const radian = 180 / Math.PI;
  const [x, y, z] = vertices.reduce(
    (sum, vertex, corner) => {
      const [north, east] = [degrees[2 * vertex] / radian, degrees[2 * vertex + 1] / radian];
      const direction = [Math.cos(north) * Math.cos(east), Math.cos(north) * Math.sin(east), Math.sin(north)];
      return plus(sum, weights[corner], direction);
    },
    [0, 0, 0],
  );
  const text = (angle, sides) => `${Math.abs(angle * radian).toFixed(2)}°${sides[Number(angle < 0)]}`;
  return `${text(Math.atan2(z, Math.hypot(x, y)), "NS")} ${text(Math.atan2(y, x), "EW")}`;
}
