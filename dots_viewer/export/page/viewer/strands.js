// The lines and dots of a time. A strand is a list of segments, each as two points of x, y, z and opacity.

import { bracket, evenBracket, pointOf } from "./numbers.js";

/** Adds a segment, unless an end of it is hidden. With equal ends it is a dot. */
export function addSegment(strand, tail, head, tailOpacity = 1, headOpacity = 1) {
  if (!Number.isNaN(tail[0] + head[0])) strand.push(...tail, tailOpacity, ...head, headOpacity);
}

/** Of points that come in pairs. */
export function strandOf(points) {
  const strand = new Float32Array((4 * points.length) / 3).fill(1);
  for (let i = 0; i < points.length; i++) strand[i + Math.floor(i / 3)] = points[i];
  return strand;
}

/** Each edge between two triangles once. */
export function edgesOf({ positions, triangles }) {
  const ends = [];
  triangles.forEach((tail, corner) => {
    const head = triangles[corner + (corner % 3 === 2 ? -2 : 1)];
    if (tail < head) ends.push(tail, head);
  });
  const points = new Float32Array(3 * ends.length);
  return strandOf(points.map((_, i) => positions[3 * ends[Math.floor(i / 3)] + (i % 3)]));
}

/** Of points that are stored at evenly spaced times. One that is hidden at either time is NaN. */
export function movingPoint(points, number, time) {
  const [index, share] = evenBracket(points.shape[0], time);
  const count = points.length / 3 / points.shape[0];
  const [before, after] = [index, index + 1].map((each) => pointOf(points, each * count + number));
  if (share === 0 || share === 1) return share ? after : before;
  return before.map((each, axis) => each + share * (after[axis] - each));
}

export function arrowsAt(segments, wholeTime) {
  const index = Math.min(Math.floor(wholeTime * segments.length), segments.length - 1);
  const [points, time] = [segments[index], wholeTime * segments.length - index];
  const [strand, [, count, length]] = [[], points.shape];
  for (let number = 0; number < count * length; number++) {
    if (number % length)
      addSegment(strand, movingPoint(points, number - 1, time), movingPoint(points, number, time));
  }
  return { halos: strand, arrows: strand };
}

export function pathAt({ times, line, dots, has_ends }, time) {
  const [index, share] = bracket(times, time);
  const [now, last] = [index + Math.round(share), times.length - 1];
  const [before, after] = [[], []];
  for (let step = 0; step < last; step++) {
    addSegment(step < now ? before : after, pointOf(line, step), pointOf(line, step + 1));
  }
  const dotAt = (number, isShown) => {
    const strand = [];
    if (isShown) addSegment(strand, pointOf(dots, number), pointOf(dots, number));
    return strand;
  };
  const found = {
    start: dotAt(0, has_ends[0]),
    end: dotAt(last, has_ends[1]),
    now: dotAt(now, times[0] <= time && time <= times[last]),
  };
  return {
    ...found,
    before,
    after,
    "path halo": [...before, ...after],
    "dot halo": Object.values(found).flat(),
  };
}
