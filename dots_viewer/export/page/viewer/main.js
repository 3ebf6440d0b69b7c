// Starts the page, and draws it whenever something has changed. Until then, or if it cannot, a picture shows.

import { showPlayhead, wireControls } from "./controls.js";
import { followGestures } from "./gestures.js";
import { byId } from "./legends.js";
import { Playhead } from "./playhead.js";
import { unpacked } from "./unpack.js";
import { View } from "./view.js";

/** With no text, the live view shows instead. */
function showStill(text) {
  byId("reason").textContent = text ?? "";
  byId("still").hidden = !text;
  byId("controls").hidden = Boolean(text);
}

const explain = (reason) => showStill(`This is a still picture. ${reason}`);

function run(content) {
  const canvas = byId("canvas");
  const view = new View(content);
  const playhead = new Playhead(content.playback ?? { time: 0 });
  let [gl, loss, isAsked, isInSight, isGivenUp] = [null, null, false, false, false];

  function redraw() {
    if (!isAsked) requestAnimationFrame(draw);
    isAsked = true;
  }

  function draw(now) {
    isAsked = false;
    if (!view.painter || gl.isContextLost()) return;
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
    followSight();
  }

  /** A browser has WebGL for about 16 views, and a notebook may have more. So only those in sight hold it. */
  function followSight() {
    if (isInSight && !gl) {
      gl = canvas.getContext("webgl2");
      if (!gl) return explain("To play it needs WebGL 2, which this browser lacks or has switched off.");
      loss = gl.getExtension("WEBGL_lose_context");
      attach();
    } else if (isInSight && isGivenUp && !view.painter) {
      isGivenUp = false;
      loss.restoreContext();
    } else if (!isInSight && loss && !gl.isContextLost()) {
      isGivenUp = true;
      loss.loseContext();
    }
  }

  /** An address that ends in #t=0.4 rests at that time. */
  function followAddress() {
    const time = location.hash.match(/^#t=(\d*\.?\d+)$/)?.[1];
    if (time) playhead.goTo(Number(time));
    redraw();
  }

  wireControls(view, playhead, changed);
  followGestures(canvas, view.camera, {
    moved: () => changed(true),
    pointed(place, event) {
      view.pointAt(place, event);
      redraw();
    },
  });
  new ResizeObserver(() => {
    view.pointAt();
    redraw();
  }).observe(canvas);
  new IntersectionObserver((entries) => {
    isInSight = entries.at(-1).isIntersecting;
    guarded(followSight);
    redraw();
  }).observe(canvas);
  canvas.addEventListener("webglcontextlost", (event) => {
    event.preventDefault(); // So that it may come back.
    view.painter = null;
    if (isGivenUp) showStill("Loading…");
    else explain("The browser has taken its WebGL away. Close some other 3D views, and reload the page.");
    setTimeout(followSight);
  });
  canvas.addEventListener("webglcontextrestored", () => guarded(attach));
  window.addEventListener("hashchange", followAddress);
  byId("hint").textContent = matchMedia("(pointer: coarse)").matches
    ? "Drag to turn. Two fingers zoom and pan."
    : "Drag to turn, scroll to zoom, right-drag to pan.";
  playhead.setPlaying(Boolean(content.playback) && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  followAddress();
}

async function guarded(work) {
  try {
    await work();
  } catch (error) {
    explain(`It could not be played here (${error.message}). Try another browser, or a larger computer.`);
    throw error;
  }
}

showStill("Loading…");
if (window.DecompressionStream)
  guarded(async () => run(await unpacked(JSON.parse(byId("content").textContent))));
else explain("To play it needs a browser from mid-2023 or later.");
