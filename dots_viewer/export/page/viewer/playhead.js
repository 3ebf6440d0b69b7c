// The time on show. While it plays it overruns both ends a little, to rest there.

import { clamp } from "./numbers.js";

export class Playhead {
  constructor({ time, seconds, rest }) {
    Object.assign(this, { position: time, seconds, rest, isPlaying: false, tickedAt: null });
  }

  get time() {
    return clamp(this.position, 0, 1);
  }

  setPlaying(isPlaying) {
    Object.assign(this, { isPlaying, tickedAt: null, position: this.time });
  }

  goTo(time) {
    this.position = time;
    this.setPlaying(false);
  }

  /** `now` is in milliseconds. After a long gap, as when the page was hidden, it goes on where it was. */
  tick(now) {
    const passed = Math.min((now - (this.tickedAt ?? now)) / 1000, 0.5);
    this.tickedAt = now;
    if (this.isPlaying) {
      this.position = ((this.position + this.rest + passed / this.seconds) % (1 + 2 * this.rest)) - this.rest;
    }
  }
}
