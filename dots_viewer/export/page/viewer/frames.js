// The values on the mesh's vertices at any time, from the stored frames round it.

import { bracket } from "./numbers.js";

export class Frames {
  constructor({ times, channels, reading_unit }) {
    Object.assign(this, { times, channels, unit: reading_unit, now: {} });
    for (const [name, { first, steps }] of Object.entries(channels)) {
      this.now[name] = new Float32Array(first).map((each) => each / steps);
    }
  }

  goTo(time) {
    const [index, share] = bracket(this.times, time);
    this.nearest = index + Math.round(share);
    for (const [name, { changing, values, steps }] of Object.entries(this.channels)) {
      const [now, count] = [this.now[name], changing.length];
      for (let i = 0, at = index * count; i < count; i++, at++) {
        now[changing[i]] = (values[at] + share * (values[at + count] - values[at])) / steps;
      }
    }
  }

  /** The field's own value, which is neither softened nor clipped as its colour is. */
  readingAt(vertex) {
    return this.unit * Math.sinh(4 * this.now.reading[vertex]);
  }
}
