// Small sums with numbers, and with vectors as arrays of three.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const plus = (a, factor, b) => a.map((each, axis) => each + factor * b[axis]);
export const pointOf = (points, index) => [points[3 * index], points[3 * index + 1], points[3 * index + 2]];

/** The interval of the sorted `times` that holds `time`, and the share of it that has passed. */
export function bracket(times, time) {
  let index = 0;
  while (index + 2 < times.length && times[index + 1] <= time) index++;
  return [
    index,
    times.length < 2 ? 0 : clamp((time - times[index]) / (times[index + 1] - times[index]), 0, 1),
  ];
}

/** The same, for `count` times that are evenly spaced from 0 to 1. */
export function evenBracket(count, time) {
  const place = clamp(time, 0, 1) * (count - 1);
  const index = Math.min(Math.floor(place), count - 2);
  return [index, place - index];
}

/** Keyframes have the even numbers, and the segments between them the odd ones. */
export function stageAt(time, segments) {
  const place = time * segments;
  return Math.abs(place - Math.round(place)) < 1e-9 ? 2 * Math.round(place) : 2 * Math.floor(place) + 1;
}
