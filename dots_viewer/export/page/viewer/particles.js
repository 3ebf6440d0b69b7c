// Particles with their trails, as render/flow_marks.py draws them.

import { clamp, evenBracket } from "./numbers.js";
import { addSegment, movingPoint } from "./strands.js";

/** `room` is the distance within which they crowd, and `bareness` tells where a threshold hides them. */
export function particlesAt(particles, time, segments, room, bareness) {
  const { generations, trail_time, trail_fade, hand_over } = particles;
  const count = generations.length;
  const index = Math.min(Math.floor(time * count), count - 1);
  const times = trail_fade.map((_, k) => time - trail_time * (1 - k / (trail_fade.length - 1)));
  const { paths, arrivals } = generations[index];
  const newShare = arrivals ? clamp((time * segments - index) / hand_over, 0, 1) : 1;
  const found = { trails: [], particles: [] };

  function add(group, ownTimes, share) {
    const [sample, passed] = evenBracket(group.points.shape[0], ownTimes.at(-1));
    const firstVertex = (sample + Math.round(passed)) * group.points.shape[1];
    for (const { number, points, opacity } of thinned(trailsOf(group.points, ownTimes), room, particles)) {
      if (group.vertices && bareness[group.vertices[firstVertex + number]] > 0.5) continue;
      const fade = trail_fade.map((each) => each * share * opacity);
      for (let k = 1; k < points.length; k++)
        addSegment(found.trails, points[k - 1], points[k], fade[k - 1], fade[k]);
      addSegment(found.particles, points.at(-1), points.at(-1), fade.at(-1), fade.at(-1));
    }
  }

  if (newShare < 1)
    add(
      arrivals,
      times.map((each) => (each * segments - index + 1) / 2),
      1 - newShare,
    );
  add(
    paths,
    times.map((each) => each * count - index),
    newShare,
  );
  return found;
}

/** A trail ends at a cut. Its `head` is the last point at which it was alive. */
function trailsOf(paths, times) {
  const trails = [];
  for (let number = 0; number < paths.shape[1]; number++) {
    const points = times.map((time) => movingPoint(paths, number, time));
    const last = points.findLastIndex((point) => !Number.isNaN(point[0]));
    const gap = points.findLastIndex((point, k) => k < last && Number.isNaN(point[0]));
    if (last >= 0) trails.push({ number, head: points[last], points: points.fill([NaN], 0, gap + 1) });
  }
  return trails;
}

/** A particle fades among those of lower rank, which its number fixes. */
function thinned(trails, room, { most_neighbours }) {
  const rank = ({ number }) => ((number * (Math.sqrt(5) - 1)) / 2) % 1;
  return trails
    .sort((a, b) => rank(a) - rank(b))
    .map((trail, place) => {
      const [x, y, z] = trail.head;
      let crowd = 0;
      for (let other = 0; other < place; other++) {
        const { head } = trails[other];
        crowd += Math.max(1 - ((head[0] - x) ** 2 + (head[1] - y) ** 2 + (head[2] - z) ** 2) / room ** 2, 0);
      }
      return { ...trail, opacity: clamp(most_neighbours - crowd, 0, 1) };
    });
}
