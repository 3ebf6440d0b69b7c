// The values on the mesh's vertices at any time, from the stored frames round it.

import { bracket, dot } from "./numbers.js";

const STEADY = 0.15;

export class Frames {
  constructor({ times, channels, reading_unit }) {
    const { reading, ...drawn } = channels;
    Object.assign(this, { times, drawn, reading, unit: reading_unit, now: {} });
    for (const [name, { first, steps }] of Object.entries(drawn)) {
      this.now[name] = new Float32Array(first).map((each) => each / steps);
    }
  }

  goTo(time) {
    const [index, share] = bracket(this.times, time);
    Object.assign(this, { index, share, nearest: index + Math.round(share) });
    for (const [name, { changing, values, steps }] of Object.entries(this.drawn)) {
      const [now, count] = [this.now[name], changing.length];
      for (let i = 0, at = index * count; i < count; i++, at++) {
        now[changing[i]] = (values[at] + share * (values[at + count] - values[at])) / steps;
      }
    }
  }

  /**
   * The field's own value, which is neither softened nor clipped as its colour is. Where it changes much from
   * one frame to the next, it is that of the nearer one, with that `time`.
   */
  readingAt({ vertices, weights }) {
    const { first, changing, values, steps } = this.reading;
    const columns = vertices.map((vertex) => changing.indexOf(vertex));
    const [before, after] = [this.index, this.index + 1].map((frame) => {
      const codes = columns.map((at, k) =>
        at < 0 ? first[vertices[k]] : values[frame * changing.length + at],
      );
      return dot(
        weights,
        codes.map((code) => this.unit * Math.sinh((4 * code) / steps)),
      );
    });
    const step = (4 * this.unit) / steps;
    const isSteady = Math.abs(after - before) <= STEADY * Math.abs(before) || this.share % 1 === 0;
    if (isSteady) return { value: before + this.share * (after - before), step };
    return { value: this.share < 0.5 ? before : after, step, time: this.times[this.nearest] };
  }
}
