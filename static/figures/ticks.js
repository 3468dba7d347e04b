// Ticks for an axis of a known length. Plotly's own can crowd together, or leave one tick and so no scale.
import { LINE_PX, lineCount, widthOf, wrapped } from "./text.js";

const CLOCK_STEPS_S = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14400, 21600, 43200, 86400, 172800, 604800];
const ROOMY_PX = { x: 46, y: 26 }; // from one tick to the next
const BETWEEN_PX = 6;
const SLANT_DEG = 45;

// Plotly's settings for the ticks of an axis whose range is set. Names on a vertical one are `roomPx` wide at most.
export function ticksFor(axis, letter, lengthPx, roomPx) {
  const [low, high] = axis.range.toSorted((a, b) => a - b);
  const place = (value) => (((axis.type === "log" ? Math.log10(value) : value) - low) / (high - low)) * lengthPx;
  const isOnAxis = (value) => place(value) > -0.01 && place(value) < lengthPx + 0.01;
  const gaps = ({ tickvals }) => tickvals.slice(1).map((value, i) => Math.abs(place(value) - place(tickvals[i])));
  const size = (text) => (letter === "x" ? widthOf(text) + BETWEEN_PX : lineCount(text) * LINE_PX - 2);
  const fits = (ticks) => gaps(ticks).every((gap, i) => gap >= (size(ticks.ticktext[i]) + size(ticks.ticktext[i + 1])) / 2);

  if (axis.ticktext && !axis.meta?.is_clock) {
    const named = { tickvals: axis.tickvals, ticktext: axis.ticktext.map(String), tickangle: 0 };
    if (letter === "y") return { ...named, ticktext: named.ticktext.map((text) => wrapped(text, roomPx)) };
    if (fits(named)) return named;
    const inLine = named.ticktext.map((text) => text.replaceAll("<br>", " "));
    const narrow = { ...named, ticktext: inLine.map((text) => wrapped(text, Math.min(...gaps(named)) - BETWEEN_PX)) };
    if (fits(narrow)) return narrow;
    return { ...named, ticktext: inLine, tickangle: Math.min(...gaps(named)) > 1.2 * LINE_PX ? -SLANT_DEG : -90 };
  }
  const offered = candidates(axis, low, high)
    .map(([values, write]) => [values.filter(isOnAxis), write])
    .map(([tickvals, write]) => ({ tickvals, ticktext: tickvals.map(write), tickangle: 0 }))
    .filter(({ tickvals }) => tickvals.length > 1);
  const fitting = offered.filter(fits);
  const roomy = fitting.find((ticks) => ticks.tickvals.length > 2 && lengthPx / ticks.tickvals.length >= 0.8 * ROOMY_PX[letter]);
  return roomy ?? fitting.findLast(({ tickvals }) => tickvals.length > 2) ?? fitting[0] ?? offered.at(-1) ?? { tickvals: [], ticktext: [] };
}

// Sets of round values, the finest first, each with the way to write one.
function candidates(axis, low, high) {
  const multiples = (step, from, to) => Array.from({ length: Math.floor(to / step) - Math.floor(from / step) + 2 }, (_, i) => Number(((Math.floor(from / step) + i) * step).toPrecision(12)));
  const decimalsOf = (step) => Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const even = (from, to) => {
    const decade = 10 ** Math.floor(Math.log10((to - from) / 10));
    return [1, 2, 5, 10, 20, 50, 100]
      .map((times) => times * decade)
      .filter((step) => (to - from) / step < 11)
      .map((step) => [multiples(step, from, to), (value) => value.toFixed(decimalsOf(step)).replace("-", "−")]);
  };
  if (axis.meta?.is_clock) {
    const steps = CLOCK_STEPS_S.filter((step) => (high - low) / step < 11);
    return steps.map((step) => [multiples(step, low, high), (value) => clock(value, decimalsOf(step), high >= 3600)]);
  }
  if (axis.type !== "log") return even(low, high);
  if (high - low < 1) return even(10 ** low, 10 ** high);
  const inDecades = (step, digits) => multiples(step, low, high).flatMap((power) => digits.map((digit) => Number(`${digit}e${power}`)));
  return [inDecades(1, [1, 2, 5]), inDecades(1, [1, 3]), ...[1, 2, 5].map((step) => inDecades(step, [1]))].map((values) => [values, String]);
}

function clock(timeS, decimals, withHours) {
  const size = Math.abs(timeS);
  const seconds = (size % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const minutes = withHours ? `${Math.floor(size / 3600)}:${String(Math.floor(size / 60) % 60).padStart(2, "0")}` : Math.floor(size / 60);
  return `${timeS < 0 ? "−" : ""}${minutes}:${seconds}`;
}

// How far the labels reach away from their axis.
export function depthOf({ ticktext, tickangle, showticklabels }, letter) {
  if (showticklabels === false) return 0;
  const widest = Math.max(0, ...ticktext.map(widthOf));
  if (letter === "y") return widest;
  return tickangle ? widest * Math.sin((-tickangle * Math.PI) / 180) + LINE_PX : Math.max(0, ...ticktext.map(lineCount)) * LINE_PX;
}

// How far the labels of a horizontal axis stand out beyond its left and right ends.
export function overhangOf({ tickvals, ticktext, tickangle, range, type }, lengthPx) {
  const reaches = tickvals.map((value, i) => {
    const at = (((type === "log" ? Math.log10(value) : value) - range[0]) / (range[1] - range[0])) * lengthPx;
    const width = widthOf(ticktext[i]);
    return tickangle ? [width * Math.cos((tickangle * Math.PI) / 180) + LINE_PX / 2 - at, 0] : [width / 2 - at, at + width / 2 - lengthPx];
  });
  return [0, 1].map((side) => Math.max(0, ...reaches.map((reach) => reach[side])));
}
