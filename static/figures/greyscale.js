// A figure without colour, whose series are told apart by tone, dash and marker.
import { listedIn, seriesOf } from "./adjusting.js";

const TONES = ["#000000", "#7a7a7a", "#444444"];
const DASHES = ["solid", "6px,3px", "1.5px,2.5px", "8px,3px,1.5px,3px", "13px,4px", "3px,6px", "8px,2px,1.5px,2px,1.5px,2px"];
const SYMBOLS = ["circle", "square-open", "triangle-up", "diamond-open", "x", "circle-open", "square", "triangle-down-open", "diamond", "cross", "triangle-up-open", "star"];
const FEW_MARKERS = 7;
const LUMA = [0.299, 0.587, 0.114]; // ITU-R BT.601

export function restyleInGrey({ data, layout }) {
  const listed = listedIn({ data, layout });
  // A series goes on in other panels under its own name. Its bands and its subjects' faint lines stay pale.
  const goesOn = (trace) => trace.name === trace.legendgroup && listed.some((entry) => seriesOf(entry) === seriesOf(trace));
  const isSeries = (trace) => (listed.includes(trace) || goesOn(trace)) && trace.fill !== "toself";
  const [dashes, symbols] = [new Set(), new Set()];
  const series = [...Map.groupBy(data.filter(isSeries), seriesOf).values()].sort(([a], [b]) => (a.legendrank ?? 0) - (b.legendrank ?? 0));
  // Dashes are lost in a jagged line, so lines that share a panel get a few markers too.
  const lines = series.filter(([first]) => first.mode === "lines" && !first.fill);
  for (const together of Map.groupBy(lines, ([first]) => first.yaxis).values()) {
    for (const [place, traces] of together.slice(1).entries()) {
      for (const trace of traces) Object.assign(trace, { mode: "lines+markers", marker: { size: 7, maxdisplayed: FEW_MARKERS + place } });
    }
  }
  for (const [place, traces] of series.entries()) {
    const { mode = "lines", line, marker } = traces[0];
    const tone = TONES[place % TONES.length];
    const dash = mode.includes("lines") ? unused(dashes, line?.dash, DASHES) : undefined;
    const symbol = mode.includes("markers") ? unused(symbols, marker?.symbol, SYMBOLS) : undefined;
    for (const trace of traces) {
      trace.line = { ...trace.line, color: tone, dash };
      trace.marker = { ...trace.marker, color: tone, symbol };
      if (symbol?.endsWith("-open")) trace.marker.line = { width: 1 };
      if (trace.error_y) trace.error_y.color = tone;
    }
  }
}

// A series keeps its own look, which a caption may name, unless an earlier one has it.
function unused(taken, own, looks) {
  const free = [own, ...looks].find((look) => typeof look === "string" && !taken.has(look));
  if (free) return taken.add(free) && free;
  taken.clear();
  return unused(taken, undefined, looks);
}

// Plotly writes every colour as rgb(), in a style or an attribute.
export function drainColour(svg) {
  const grey = (_, channels) => {
    const level = Math.round(channels.split(",").reduce((sum, value, i) => sum + LUMA[i] * value, 0));
    return `rgb(${level}, ${level}, ${level})`;
  };
  for (const element of svg.querySelectorAll("*")) {
    for (const name of ["style", "fill", "stroke"].filter((name) => element.hasAttribute(name))) {
      element.setAttribute(name, element.getAttribute(name).replace(/rgb\(([^)]*)\)/g, grey));
    }
  }
}
