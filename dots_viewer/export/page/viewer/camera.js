// The camera, which moves as the window's does. Places in the view are in half heights from its centre.

import { clamp, dot, plus, pointOf } from "./numbers.js";

export class Camera {
  constructor(home, positions) {
    this.home = home;
    this.slope = Math.tan((home.angle * Math.PI) / 360);
    const stride = Math.floor(positions.length / 3 / 20000) + 1;
    this.outline = [];
    for (let vertex = 0; 3 * vertex < positions.length; vertex += stride) {
      const offset = plus(pointOf(positions, vertex), -1, home.focus);
      this.outline.push(home.axes.map((axis) => dot(axis, offset)));
    }
    this.setAspect(1);
    this.reset();
  }

  reset() {
    this.focus = this.home.focus;
    this.axes = this.home.axes;
    this.magnification = 1;
  }

  /** A camera that was not fitted crops no more than it did in the window. */
  setAspect(aspect) {
    const { aspect: saved, distance } = this.home;
    this.aspect = aspect;
    this.homeDistance = this.distanceToFit(saved ? Math.min(aspect, saved) : aspect);
    if (saved) this.homeDistance *= distance / this.distanceToFit(saved);
  }

  distanceToFit(aspect) {
    const across = this.slope * Math.max(aspect - this.home.legend_room * Math.min(aspect, 1), aspect / 2);
    const up = this.slope * this.home.filled;
    const needed = ([x, y, z]) => Math.max(Math.abs(x) / across, Math.abs(y) / up) + z;
    return this.outline.reduce((most, point) => Math.max(most, needed(point)), -Infinity);
  }

  get distance() {
    return this.homeDistance / this.magnification;
  }

  get eye() {
    return plus(this.focus, this.distance, this.axes[2]);
  }

  /** The nearest and the farthest depth. All of the surface lies within √3 of the origin. */
  get depths() {
    const depth = dot(this.eye, this.axes[2]);
    return [Math.max(depth - 1.8, this.distance / 20), Math.max(depth, this.distance / 20) + 1.8];
  }

  turn(x, y) {
    const rotated = (a, b, drag) => {
      const angle = (-drag * this.home.degrees_a_half_height * Math.PI) / 180;
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      return [a.map((each, k) => cos * each + sin * b[k]), b.map((each, k) => cos * each - sin * a[k])];
    };
    const [sideways, right] = rotated(this.axes[2], this.axes[0], x);
    const [back, up] = rotated(sideways, this.axes[1], y);
    this.axes = [right, up, back];
  }

  /** The surface follows the drag. */
  pan(x, y) {
    const half = this.distance * this.slope;
    this.focus = plus(plus(this.focus, -half * x, this.axes[0]), -half * y, this.axes[1]);
  }

  /** What is at (x, y) stays there. */
  zoom(factor, x, y) {
    const [nearest, farthest] = this.home.limits;
    const distance = clamp(this.distance / factor, Math.min(nearest, this.homeDistance), farthest);
    this.pan(-x, -y);
    this.magnification = this.homeDistance / distance;
    this.pan(x, y);
  }
}
