// The colour bar, the keys and the time label, as text that a browser keeps sharp.

import { bracket } from "./numbers.js";

export const byId = (id) => document.getElementById(id);

/** Children that are strings stay text. */
function element(tag, className, style = {}, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  for (const [name, value] of Object.entries(style)) made.style.setProperty(name, value);
  made.append(...children);
  return made;
}

function drawing(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function fill(id, children) {
  byId(id).replaceChildren(...children);
  byId(id).hidden = !children.length;
}

function keyOf(swatches = []) {
  return swatches.map(({ text, colour, is_outline, is_hatched }) => {
    const patch = element("i", is_outline ? "outline" : is_hatched ? "hatched" : "", { "--colour": colour });
    return element("div", "swatch", {}, patch, text);
  });
}

function barOf(title, { factor, shades, ticks, is_capped, is_floored }) {
  const colours = shades.match(/.{6}/g).map((each) => `#${each}`);
  const parts = [element("div", "shades", { "background-image": `linear-gradient(to top, ${colours})` })];
  if (is_capped) parts.push(element("div", "tip", { background: colours.at(-1) }));
  if (is_floored) parts.push(element("div", "tip low", { background: colours[0] }));
  let last = -Infinity;
  for (const [place, label] of ticks) {
    if (place - last < 0.1) continue;
    parts.push(element("div", "tick", { bottom: `${100 * place}%` }, label));
    last = place;
  }
  const width = `calc(1.6em + ${Math.max(...ticks.map(([, label]) => label.length))}ch)`;
  return [
    element("div", "", {}, title),
    element("div", "", {}, factor),
    element("div", "bar", { width }, ...parts),
  ];
}

function curveOf({ times, heights, texts }, time) {
  const [index, share] = bracket(times, time);
  const now = heights[index] + share * (heights[index + 1] - heights[index]);
  const line = times.map((each, k) => `${54 * each},${20 * (1 - heights[k])}`).join(" ");
  const curve = drawing(
    "svg",
    { viewBox: "0 0 54 20", fill: "currentColor" },
    drawing("polygon", { points: `0,20 ${line} 54,20`, opacity: 0.13 }),
    drawing("polyline", { points: line, fill: "none", stroke: "currentColor", opacity: 0.7 }),
    drawing("circle", { cx: 54 * time, cy: 20 * (1 - now), r: 2.5 }),
  );
  return [element("div", "", { "margin-top": "0.4em" }, texts[Math.round(100 * time)]), curve];
}

export class Legends {
  constructor(captions) {
    this.captions = captions;
    fill("ground", keyOf(captions.ground_key));
    fill("legend", keyOf(captions.key));
  }

  show(time, stage, frame) {
    const { field, bars, bar_of_frame, stages, total } = this.captions;
    if (bars && bars[bar_of_frame[frame]] !== this.bar) {
      this.bar = bars[bar_of_frame[frame]];
      fill("legend", barOf(field, this.bar));
    }
    if (stages) {
      const [name, segment] = stages[stage];
      const label = element("b", "", {}, name ?? `t = ${time.toFixed(2)}`);
      fill("time", [label, element("span", "", {}, segment), ...(total ? curveOf(total, time) : [])]);
    }
  }
}
