// The text around a printed plot's axes: titles, marks and the names of lines and shades.
import { axisKeys } from "./adjusting.js";
import { LINE_PX, lineCount, widthOf, wrapped } from "./text.js";
import { depthOf } from "./ticks.js";

export const GAP_PX = 10;
const TICK_PX = 8; // a tick, and the space up to its label

export const most = (numbers) => Math.max(0, ...numbers);

// Axis titles as annotations, so that those of stacked panels stand in line.
export function titlesOf(layout, keys, letter, roomPx) {
  const ticksPx = most(keys.map((key) => depthOf(layout[key], letter))) + TICK_PX;
  const titled = keys.filter((key) => layout[key].title?.text);
  const texts = titled.map((key) => shortestWrap(layout[key].title.text, roomPx ?? layout[key].lengthPx + GAP_PX, letter === "y"));
  const notes = titled.map((key, i) => {
    const { domain, anchor } = layout[key];
    const start = layout[anchor?.replace(/^[xy]/, "$&axis")]?.domain?.[0] ?? 0;
    const middle = (domain[0] + domain[1]) / 2;
    return { text: texts[i], ...(letter === "y" ? leftOf(start, middle, ticksPx) : below(middle, start, ticksPx)) };
  });
  return { notes, depthPx: ticksPx + (texts.length ? most(texts.map(lineCount)) * LINE_PX + 3 : 0) };
}

const ON_PAPER = { xref: "paper", yref: "paper", showarrow: false, borderpad: 0, align: "center", bgcolor: undefined };
const leftOf = (x, y, px) => ({ ...ON_PAPER, x, y, textangle: -90, xanchor: "right", yanchor: "middle", xshift: -px - 1 });
const below = (x, y, px) => ({ ...ON_PAPER, x, y, xanchor: "center", yanchor: "top", yshift: -px });

// Text at the top over a place on the axis, such as a test's result, gets a band above the plot. Gives its height.
export function marksAbove(original, layout, lengthPx) {
  const marks = [...original.annotations.entries()].filter(([, { xref, yref, y }]) => xref === "x" && yref === "paper" && y === 1);
  const [low, high] = layout.xaxis.range;
  const places = marks.map(([, { x }]) => x).sort((a, b) => a - b);
  const nearest = Math.min(...places.slice(1).map((x, i) => x - places[i]), ...places.map((x) => 2 * Math.min(x - low, high - x)));
  const roomPx = (nearest / (high - low)) * lengthPx - 3;
  const isUpright = marks.some(([, { text }]) => widthOf(wrapped(text, roomPx)) > roomPx);
  const heightsPx = marks.map(([i, { text: given }]) => {
    const text = isUpright ? given : wrapped(given, roomPx);
    Object.assign(layout.annotations[i], { text, textangle: isUpright ? -90 : 0, yanchor: "bottom", borderpad: 0, bgcolor: undefined, align: isUpright ? "left" : "center" });
    return isUpright ? widthOf(text) : lineCount(text) * LINE_PX;
  });
  return most(heightsPx);
}

// A title's own breaks are kept, unless it `isFree` and takes fewer lines without them.
function shortestWrap(text, roomPx, isFree) {
  const [own, free] = [wrapped(text, roomPx), wrapped(text.replaceAll("<br>", " "), roomPx)];
  return isFree && lineCount(own) > 2 && lineCount(free) < lineCount(own) ? free : own;
}

// An annotation that bears the name of a group of axes is their one title.
export function sharedTitles(original, layout, side, foot, heightPx) {
  const room = { leftPx: 0, footPx: 0 };
  for (const [i, note] of layout.annotations.entries()) {
    const key = note.name && axisKeys(layout).find((key) => layout[key].meta?.name === note.name);
    if (!key) continue;
    const isVertical = key[0] === "y";
    note.text = isVertical ? wrapped(original.annotations[i].text, heightPx) : note.text;
    Object.assign(note, isVertical ? leftOf(0, 0.5, side.depthPx) : below(0.5, 0, foot.depthPx));
    room[isVertical ? "leftPx" : "footPx"] = lineCount(note.text) * LINE_PX + 3;
  }
  return room;
}

export const isBeside = (note) => note.xref === "paper" && note.x === 1 && note.xanchor === "left";

// The labels of lines at the right edge move outwards from the middle one, until they clear each other.
export function keepApart(layout, heightPx) {
  const [low, high] = layout.yaxis.range;
  const notes = layout.annotations.filter((note) => isBeside(note) && note.yref === "y").sort((a, b) => a.y - b.y);
  const atPx = (note) => ((note.y - low) / (high - low)) * heightPx + (note.yshift ?? 0);
  const middle = Math.floor(notes.length / 2);
  const clear = (note, inner, way) => {
    note.yshift = way * Math.max(0, lineCount(note.text) * LINE_PX - way * (atPx(note) - atPx(inner)));
  };
  for (let i = middle + 1; i < notes.length; i++) clear(notes[i], notes[i - 1], 1);
  for (let i = middle - 1; i >= 0; i--) clear(notes[i], notes[i + 1], -1);
}

// A label to the right of a point goes to its left, if it would run over the edge.
export function keepInside({ annotations, xaxis: { range } }, lengthPx) {
  for (const note of annotations.filter(({ xref, xanchor }) => xref === "x" && xanchor === "left")) {
    const atPx = ((note.x - range[0]) / (range[1] - range[0])) * lengthPx;
    if (atPx + widthOf(note.text) + GAP_PX > lengthPx && atPx > lengthPx / 2) Object.assign(note, { xanchor: "right", xshift: -(note.xshift ?? 0) });
  }
}

// A shaded stretch is named only where its name fits, on one line or two, short of its neighbours' names.
// The names become annotations, since Plotly cuts a shape's label at the ends of the axis.
export function nameShades({ shapes, annotations, xaxis: { range } }, lengthPx) {
  const within = (px, edgePx = 0) => Math.min(Math.max(px, edgePx), lengthPx - edgePx);
  const takenPx = [];
  for (const shape of shapes.filter(({ label, xref }) => label?.text && xref === "x")) {
    const [startPx, endPx] = [shape.x0, shape.x1].map((x) => within(((x - range[0]) / (range[1] - range[0])) * lengthPx));
    const text = wrapped(shape.label.text, endPx - startPx - 2);
    const halfPx = widthOf(text) / 2 + 2;
    const middlePx = within((startPx + endPx) / 2, halfPx);
    const isClear = takenPx.every(([from, to]) => to <= middlePx - halfPx || from >= middlePx + halfPx);
    if (isClear && widthOf(text) <= 1.5 * (endPx - startPx) && lineCount(text) <= 2) {
      annotations.push({ ...below(middlePx / lengthPx, 1, TICK_PX), text, font: shape.label.font });
      takenPx.push([middlePx - halfPx, middlePx + halfPx]);
    }
    delete shape.label;
  }
}
