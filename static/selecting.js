// Selecting on the waveform: a cursor, the beat or stretch that it stands for, and the mouse that moves it.
import { showRange } from "./charts.js";

const GRIP_PX = 7; // how near a landmark the pointer takes hold of it
const DRAG_PX = 4;

const chart = document.querySelector("figure.chart");
const plot = chart.querySelector(".plot");
// Lies over the plot's panels, so that Plotly sees no pointer while beats are corrected.
export const stage = Object.assign(document.createElement("div"), { className: "stage", tabIndex: 0, hidden: true });
stage.setAttribute("role", "application");
stage.setAttribute("aria-label", "Beats. The keys are listed below the plot.");
const [band, line] = ["selection", "cursor"].map((className) => stage.appendChild(Object.assign(document.createElement("div"), { className })));
chart.append(stage);

// Times are in seconds. With an anchor, the stretch from it to the cursor is selected.
let cursor = null;
let anchor = null;
let held = null;

export const beats = () => plot.layout?.meta.beats ?? [];
export const range = () => plot.layout.xaxis.range;
export const secondsPerPx = () => (range()[1] - range()[0]) / stage.clientWidth;
// The last beat before a gap ends at an onset that begins no beat.
export const onsets = () => [...new Set(beats().flatMap(({ onset, end }) => [onset, end]))];
const nearest = (times, time) => times.reduce((best, each) => (Math.abs(each - time) < Math.abs(best - time) ? each : best), Infinity);
const tell = (type, detail) => stage.dispatchEvent(new CustomEvent(type, { detail }));

export function selection() {
  if (cursor === null || !beats().length) return {};
  if (anchor !== null && anchor !== cursor) {
    const [start, end] = [Math.min(anchor, cursor), Math.max(anchor, cursor)];
    return { cursor, anchor, chosen: beats().filter((beat) => beat.end > start && beat.onset < end), stretch: [start, end] };
  }
  const onset = nearest(onsets(), cursor);
  const beat = beats().find((each) => each.onset <= cursor && cursor < each.end);
  return { cursor, chosen: beat ? [beat] : [], beat, onset, isOnOnset: onset === cursor };
}

export function select(time, from = null) {
  [cursor, anchor] = [time === null ? null : Number(time.toFixed(4)), from];
  paint();
}

// Pans when the cursor nears an edge, so that keys alone go through a recording.
export async function reveal() {
  const [start, end] = range();
  const width = end - start;
  if (cursor < start + 0.03 * width || cursor > end - 0.03 * width) await showRange(chart, [cursor - width / 2, cursor + width / 2]);
}

export function paint() {
  if (stage.hidden || !plot.layout) return;
  const frame = chart.getBoundingClientRect();
  const panels = [...plot.querySelectorAll(".nsewdrag")].map((panel) => panel.getBoundingClientRect());
  const [top, bottom] = [Math.min(...panels.map((box) => box.top)), Math.max(...panels.map((box) => box.bottom))];
  const box = { left: panels[0].left - frame.left - chart.clientLeft, top: top - frame.top - chart.clientTop, width: panels[0].width, height: bottom - top };
  for (const [side, px] of Object.entries(box)) stage.style[side] = `${px}px`;

  const across = (time) => (time - range()[0]) / secondsPerPx();
  const { chosen = [], stretch, isOnOnset } = selection();
  const span = [...(stretch ?? []), ...chosen.flatMap(({ onset, end }) => [onset, end])];
  band.hidden = !span.length || Boolean(held?.mark && held.hasMoved);
  band.style.left = `${across(Math.min(...span))}px`;
  band.style.width = `${across(Math.max(...span)) - across(Math.min(...span))}px`;
  line.hidden = cursor === null || !beats().length;
  line.style.left = `${across(cursor)}px`;
  line.classList.toggle("on-mark", Boolean(isOnOnset));
  tell("selected");
}

const timeAt = (event) => range()[0] + (event.clientX - stage.getBoundingClientRect().left) * secondsPerPx();

function markNear(time) {
  const marks = [
    ...onsets().map((at) => ({ kind: "move_onset", at, of: at })),
    ...beats().filter((beat) => beat.endSystole !== null).map((beat) => ({ kind: "move_end_systole", at: beat.endSystole, of: beat.onset })),
  ];
  const at = nearest(marks.map((mark) => mark.at), time);
  return Math.abs(at - time) <= GRIP_PX * secondsPerPx() ? marks.find((mark) => mark.at === at) : undefined;
}

// The trough of the drawn pressure that the pointer is on, if it is on one.
function footNear(time) {
  const { x, y } = plot.data.find((trace) => trace.meta?.isPressure);
  const near = x.flatMap((at, i) => (Math.abs(at - time) <= GRIP_PX * secondsPerPx() && y[i] !== null ? [i] : []));
  const lowest = near.reduce((best, i) => (y[i] <= y[best] ? i : best), near[0]);
  return y[lowest] < y[near[0]] && lowest !== near.at(-1) ? x[lowest] : time;
}

stage.addEventListener("pointerdown", (event) => {
  if (event.button || !beats().length) return;
  const time = timeAt(event);
  if (event.shiftKey && cursor !== null) return select(time, anchor ?? cursor);
  stage.setPointerCapture(event.pointerId);
  held = { time, x: event.clientX, mark: markNear(time), hasMoved: false };
  select(held.mark?.at ?? time);
});
stage.addEventListener("pointermove", (event) => {
  if (!held) return (stage.style.cursor = plot.layout && markNear(timeAt(event)) ? "ew-resize" : "");
  held.hasMoved ||= Math.abs(event.clientX - held.x) >= DRAG_PX;
  if (held.hasMoved) select(timeAt(event), held.mark ? null : held.time);
});
stage.addEventListener("pointerup", () => {
  if (held?.mark && held.hasMoved) tell("dropped", { kind: held.mark.kind, time_s: held.mark.of, to_s: cursor });
  held = null;
  paint();
});
// Escape gives up a drag.
for (const [target, type] of [[stage, "pointercancel"], [document, "keydown"]]) {
  target.addEventListener(type, ({ key = "Escape" }) => key === "Escape" && (held = null));
}
stage.addEventListener("dblclick", (event) => {
  if (!beats().length) return;
  select(footNear(timeAt(event)));
  tell("dropped", { kind: "add_onset", time_s: cursor });
});

chart.addEventListener("chart:drawn", paint);
const followResizing = () => plot.on("plotly_afterplot", paint);
if ("drawn" in chart.dataset) followResizing();
else chart.addEventListener("chart:drawn", followResizing, { once: true });
