// The buttons, the slider and the keys.

import { byId } from "./legends.js";

const [TIME_STEP, TURN_STEP, ZOOM_STEP] = [0.01, 0.1, 1.2];

/** `changed` is called after each use of one, with whether the camera has moved. */
export function wireControls({ content, camera }, playhead, changed) {
  const { distance } = content.captions;
  const step = TIME_STEP / Math.ceil(Math.sqrt(content.playback?.segments ?? 1));
  const stepBy = (count) => playhead.goTo((Math.round(playhead.time / step) + count) * step);
  const toggle = () => playhead.setPlaying(!playhead.isPlaying && Boolean(content.playback));
  const reset = () => camera.reset();

  function enlarge() {
    if (document.fullscreenElement) document.exitFullscreen();
    else if (document.fullscreenEnabled) document.documentElement.requestFullscreen();
  }

  function explain() {
    byId("details").hidden = !byId("details").hidden;
    byId("distance").setAttribute("aria-expanded", !byId("details").hidden);
  }

  const ofTime = {
    " ": toggle,
    arrowleft: () => stepBy(-1),
    arrowright: () => stepBy(1),
    ",": () => stepBy(-1),
    ".": () => stepBy(1),
    home: () => playhead.goTo(0),
    end: () => playhead.goTo(1),
  };
  const ofCamera = {
    r: reset,
    f: enlarge,
    "+": () => camera.zoom(ZOOM_STEP, 0, 0),
    "=": () => camera.zoom(ZOOM_STEP, 0, 0),
    "-": () => camera.zoom(1 / ZOOM_STEP, 0, 0),
    "shift arrowleft": () => camera.turn(-TURN_STEP, 0),
    "shift arrowright": () => camera.turn(TURN_STEP, 0),
    "shift arrowup": () => camera.turn(0, TURN_STEP),
    "shift arrowdown": () => camera.turn(0, -TURN_STEP),
  };
  window.addEventListener("keydown", (event) => {
    const key = event.key.toLowerCase();
    const move = (event.shiftKey && ofCamera[`shift ${key}`]) || ofCamera[key];
    const pressesAButton = key === " " && event.target.matches("button");
    if (!(move || ofTime[key]) || event.ctrlKey || event.metaKey || event.altKey || pressesAButton) return;
    event.preventDefault();
    (move || ofTime[key])();
    changed(Boolean(move));
  });
  for (const [id, action] of Object.entries({ play: toggle, distance: explain, reset, enlarge })) {
    byId(id).addEventListener("click", (event) => {
      if (event.detail) byId(id).blur(); // After a click by mouse, Space still plays.
      action();
      changed(action === reset);
    });
  }
  byId("slider").addEventListener("input", () => {
    playhead.goTo(byId("slider").valueAsNumber);
    changed(false);
  });
  for (const id of ["play", "slider", "distance"]) byId(id).hidden = !distance;
  byId("distance").textContent = distance?.text;
  byId("details").textContent = distance?.details;
  byId("enlarge").hidden = !document.fullscreenEnabled;
}

export function showPlayhead({ time, isPlaying }) {
  byId("slider").value = time;
  byId("play").setAttribute("aria-pressed", isPlaying);
}
