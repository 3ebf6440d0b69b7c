// What the mouse and fingers do in the view.

const TAP_SLACK = 0.02;

/** `moved` is called when the camera has, and `pointed` with a place and its event, or with nothing. */
export function followGestures(canvas, camera, { moved, pointed }) {
  const held = new Map();
  let travelled = 0;

  function placeOf({ clientX, clientY }) {
    const { left, top, width, height } = canvas.getBoundingClientRect();
    return [(2 * (clientX - left) - width) / height, (height - 2 * (clientY - top)) / height];
  }

  /** The middle of the first two fingers, and the distance between them. */
  function grip() {
    const [first, second = first] = held.values();
    const [x, y] = first.map((each, axis) => (each + second[axis]) / 2);
    return { x, y, spread: Math.hypot(first[0] - second[0], first[1] - second[1]) };
  }

  const listeners = {
    pointerdown(event) {
      canvas.setPointerCapture(event.pointerId);
      held.set(event.pointerId, placeOf(event));
      travelled = held.size > 1 ? Infinity : 0;
      window.focus();
    },
    pointermove(event) {
      if (!held.has(event.pointerId)) return pointed(placeOf(event), event);
      const before = grip();
      held.set(event.pointerId, placeOf(event));
      const { x, y, spread } = grip();
      travelled += Math.hypot(x - before.x, y - before.y);
      if (held.size > 1 || event.buttons === 2 || event.shiftKey) camera.pan(x - before.x, y - before.y);
      else camera.turn(x - before.x, y - before.y);
      if (spread && before.spread) camera.zoom(spread / before.spread, x, y);
      moved();
    },
    pointerup(event) {
      held.delete(event.pointerId);
      if (travelled < TAP_SLACK) pointed(placeOf(event), event);
    },
    pointercancel: (event) => held.delete(event.pointerId),
    pointerleave: (event) => event.pointerType === "touch" || pointed(),
    contextmenu: (event) => event.preventDefault(),
    dblclick() {
      camera.reset();
      moved();
    },
    wheel(event) {
      // Within another page the wheel scrolls that, until this one has been clicked.
      if (window.parent !== window && !document.hasFocus() && !event.ctrlKey) return;
      event.preventDefault();
      const isPinch = event.ctrlKey && Math.abs(event.deltaY) < 50;
      const notches = -event.deltaY / (event.deltaMode ? 3 : isPinch ? 14 : 100);
      camera.zoom(Math.exp(0.14 * notches), ...placeOf(event));
      moved();
    },
  };
  for (const [name, listener] of Object.entries(listeners))
    canvas.addEventListener(name, listener, { passive: false });
}
