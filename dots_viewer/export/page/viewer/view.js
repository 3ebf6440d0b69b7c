// The picture of one time: the surface, its marks, the legends and the reading.

import { Camera } from "./camera.js";
import { Frames } from "./frames.js";
import { byId, Legends } from "./legends.js";
import { clamp, stageAt } from "./numbers.js";
import { Painter } from "./painter.js";
import { particlesAt } from "./particles.js";
import { describeHit, pick } from "./reading.js";
import { arrowsAt, edgesOf, pathAt, strandOf } from "./strands.js";

const SMALL_VIEW = 2.1e6;

export class View {
  constructor(content) {
    const { marks, surface } = content;
    this.content = content;
    this.camera = new Camera(content.camera, surface.positions);
    this.frames = new Frames(content.frames);
    this.legends = new Legends(content.captions);
    this.outlines = marks.outlines.map(strandOf);
    this.lines = Object.fromEntries(
      Object.entries(marks.lines).map(([name, each]) => [name, strandOf(each)]),
    );
    if (marks.has_edges) this.lines.edges = edgesOf(surface);
  }

  /** Again after the browser has taken the last one away. */
  attach(gl) {
    this.painter = new Painter(gl, this.content);
    this.time = null;
  }

  pointAt(place, event) {
    this.pointer = place && {
      place,
      x: event.offsetX,
      y: event.offsetY,
      isFinger: event.pointerType === "touch",
    };
  }

  draw(time) {
    const { canvas } = this.painter.gl;
    // Drawing larger also smooths the edges of walls, which lie within triangles.
    const scale = Math.max(devicePixelRatio, canvas.clientWidth * canvas.clientHeight < SMALL_VIEW ? 2 : 1);
    const size = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * scale) || 1);
    if (size[0] !== canvas.width || size[1] !== canvas.height) [canvas.width, canvas.height] = size;
    if (size[0] / size[1] !== this.camera.aspect) this.camera.setAspect(size[0] / size[1]);
    const stage = stageAt(time, this.content.playback?.segments ?? 0);
    if (time !== this.time) {
      this.time = time;
      this.frames.goTo(time);
      this.painter.setValues(this.frames.now);
      this.legends.show(time, stage, this.frames.nearest);
    }
    const pixel = Math.min(...size) / this.content.marks.usual_side;
    this.painter.draw(this.camera, this.strandsAt(stage, Math.max(pixel, 1) / size[1]), pixel);
    this.showReading(canvas);
  }

  /** `pixel` is a share of the view's height. */
  strandsAt(stage, pixel) {
    const [{ outlined, particles, arrows, path }, { time, camera }] = [this.content.marks, this];
    const strands = { ...this.lines, ...(arrows && arrowsAt(arrows, time)), ...(path && pathAt(path, time)) };
    for (const [end, number] of Object.entries(outlined[stage])) strands[end] = this.outlines[number];
    if (!particles?.are_shown[stage]) return strands;
    const room = particles.room * pixel * 2 * camera.distance * camera.slope;
    const { segments } = this.content.playback;
    return { ...strands, ...particlesAt(particles, time, segments, room, this.frames.now.bareness) };
  }

  showReading({ clientWidth, clientHeight }) {
    const [tag, { pointer }] = [byId("reading"), this];
    if (pointer && pointer.hit === undefined)
      pointer.hit = pick(this.content.surface, this.camera, ...pointer.place);
    tag.textContent = pointer?.hit ? describeHit(pointer.hit, this.content, this.frames) : "";
    tag.hidden = !tag.textContent;
    if (tag.hidden) return;
    const x = clamp(pointer.x + 14, 0, clientWidth - tag.offsetWidth);
    const y = clamp(
      pointer.y + (pointer.isFinger ? -30 - tag.offsetHeight : 16),
      0,
      clientHeight - tag.offsetHeight,
    );
    tag.style.transform = `translate(${x}px, ${y}px)`;
  }
}
