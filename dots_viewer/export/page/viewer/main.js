// Starts the page, and draws it whenever something has changed. Until then, or if it cannot, a picture shows.

import { showPlayhead, wireControls } from "./controls.js";
import { followGestures } from "./gestures.js";
import { byId } from "./legends.js";
import { Playhead } from "./playhead.js";
import { unpacked } from "./unpack.js";
import { View } from "./view.js";

/** With no reason, the live view shows instead. */
function showStill(reason) {
  byId("reason").textContent = reason ? `This is a still picture. ${reason}` : "";
  byId("still").hidden = !reason;
  byId("controls").hidden = Boolean(reason);
}

function run(gl, content) {
  const view = new View(content);
  const playhead = new Playhead(content.playback ?? { time: 0 });
  let [isAsked, isInSight] = [false, true];

  function redraw() {
    if (!isAsked) requestAnimationFrame(draw);
    isAsked = true;
  }

  function draw(now) {
    isAsked = false;
    if (gl.isContextLost()) return;
    playhead.tick(now);
    showPlayhead(playhead);
    view.draw(playhead.time);
    if (playhead.isPlaying && isInSight) redraw();
  }

  function changed(hasMoved) {
    if (hasMoved) {
      view.pointAt();
      byId("hint").className = "learnt";
    }
    redraw();
  }

  function attach() {
    view.attach(gl);
    showStill();
    redraw();
  }

  /** An address that ends in #t=0.4 rests at that time. */
  function followAddress() {
    const time = location.hash.match(/^#t=(\d*\.?\d+)$/)?.[1];
    if (time) playhead.goTo(Number(time));
    redraw();
  }

  wireControls(view, playhead, changed);
  followGestures(gl.canvas, view.camera, {
    moved: () => changed(true),
    pointed(place, event) {
      view.pointAt(place, event);
      redraw();
    },
  });
  new ResizeObserver(() => {
    view.pointAt();
    redraw();
  }).observe(gl.canvas);
  new IntersectionObserver((entries) => {
    isInSight = entries.at(-1).isIntersecting;
    redraw();
  }).observe(gl.canvas);
  gl.canvas.addEventListener("webglcontextlost", (event) => {
    event.preventDefault(); // So that it may come back.
    showStill("The browser has taken its WebGL away, as it does when many views are open. Reload the page.");
  });
  gl.canvas.addEventListener("webglcontextrestored", attach);
  window.addEventListener("hashchange", followAddress);
  byId("hint").textContent = matchMedia("(pointer: coarse)").matches
    ? "Drag to turn. Two fingers zoom and pan."
    : "Drag to turn, scroll to zoom, right-drag to pan.";
  playhead.setPlaying(Boolean(content.playback) && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  followAddress();
  attach();
}

async function start() {
  byId("reason").textContent = "Loading…";
  if (!window.DecompressionStream) return showStill("To play it needs a browser from mid-2023 or later.");
  const gl = byId("canvas").getContext("webgl2");
  if (!gl) return showStill("To play it needs WebGL 2, which this browser lacks or has switched off.");
  run(gl, await unpacked(JSON.parse(byId("content").textContent)));
}

start().catch((error) => {
  showStill(`It could not be played here (${error.message}). Try another browser, or a larger computer.`);
  throw error;
});
