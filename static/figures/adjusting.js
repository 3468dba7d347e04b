// What can be chosen of a plot, and the plot as it was chosen. docs/figures.md describes the `meta` read here.
import { escaped, plain } from "./text.js";

export const SPREADS = { interval: "95% CI", sd: "SD", sem: "SEM" };
const CURVE_STEPS = 60;

// "yaxis2" is "y2" to the traces, shapes and annotations that lie on it.
export const idOf = (key) => key.replace("axis", "");
export const axisKeys = (layout, letter = "[xy]") => Object.keys(layout).filter((key) => key.match(`^${letter}axis\\d*$`));
export const isOnShow = (axis) => axis.visible !== false;
export const seriesOf = (trace) => plain(trace.legendgroup ?? trace.name);
const inLegend = (trace) => Boolean(trace.name) && trace.showlegend !== false;

// The traces that have an entry in the legend. Plotly gives a lone trace none, unless it is asked to.
export function listedIn({ data, layout }) {
  const listed = data.filter(inLegend);
  return (layout.showlegend ?? (listed.length > 1 || listed[0]?.showlegend)) ? listed : [];
}

const tracesOn = (data, id) => data.filter((trace) => trace[id[0]] && (trace[`${id[0]}axis`] ?? id[0]) === id);
const placedOn = (items, id) => (items ?? []).filter((item) => (item[`${id[0]}ref`] ?? id[0]) === id);

// Axes with one `meta.name` are set together, as are those of all the subjects' panels.
export function axesOf({ data, layout }) {
  const keys = axisKeys(layout).filter((key) => isOnShow(layout[key]));
  return [...Map.groupBy(keys, (key) => layout[key].meta?.name ?? key)].map(([name, keys]) => {
    const axis = layout[keys[0]];
    const shared = layout.annotations?.find((note) => note.name === name);
    const numbers = keys.flatMap((key) => tracesOn(data, idOf(key)).flatMap((trace) => trace[key[0]]));
    const isScale = !axis.ticktext && axis.type !== "category";
    return {
      name,
      keys,
      title: plain(axis.meta?.title ?? (axis.title?.text || shared?.text)),
      unit: axis.meta?.unit ?? "",
      factors: axis.meta?.factors ?? {},
      hasRange: isScale || Boolean(axis.meta?.is_clock),
      isLog: axis.type === "log",
      canBeLog: isScale && numbers.every((number) => number === null || number > 0),
    };
  });
}

export const seriesIn = (figure) => new Map(listedIn(figure).map((trace) => [seriesOf(trace), plain(trace.name)]));
export const hasSpread = ({ data }) => data.some((trace) => trace.meta?.spread);
export const otherUnits = (figure) => [...new Set(axesOf(figure).flatMap((axis) => Object.keys(axis.factors)))];

// A copy of the figure with a plot's options. Those that no longer apply to it are passed over.
export function adjusted(original, options) {
  const figure = structuredClone(original);
  Object.assign(figure.layout, { annotations: figure.layout.annotations ?? [], shapes: figure.layout.shapes ?? [] });
  figure.layout.showlegend = listedIn(original).length > 0;
  figure.data = figure.data.filter((trace) => !options.series?.[seriesOf(trace)]?.hidden);
  for (const trace of figure.data) {
    const name = options.series?.[seriesOf(trace)]?.name;
    if (name && inLegend(trace)) Object.assign(trace, { legendgroup: trace.legendgroup ?? trace.name, name: escaped(name) });
    if (trace.meta?.spread) showSpread(trace, trace.meta.spread[options.spread ?? "interval"]);
  }
  for (const note of figure.layout.annotations) note.text = note.meta?.in_units?.[options.unit] ?? note.text;
  for (const group of axesOf(original)) {
    const chosen = options.axes?.[group.name] ?? {};
    for (const key of group.keys) {
      const axis = figure.layout[key];
      if (axis.meta?.notes) axis.title = { text: axis.meta.title };
      if (options.unit in group.factors) convert(figure, key, options.unit);
      if (group.canBeLog) setLog(figure, key, chosen.log ?? group.isLog);
      if (group.hasRange) axis.limits = [chosen.min, chosen.max];
      if (chosen.title && (axis.title?.text || !group.title)) axis.title = { text: escaped(chosen.title) };
      if (axis.meta?.notes) axis.title.text = [axis.title.text, axis.meta.in_units?.[options.unit] ?? axis.meta.notes].filter(Boolean).join("<br>");
    }
    for (const note of figure.layout.annotations) if (chosen.title && note.name === group.name) note.text = escaped(chosen.title);
  }
  return figure;
}

function showSpread(trace, [low, high]) {
  if (trace.error_y) {
    const reach = (ends) => ends.map((end, i) => (end === null ? null : Math.abs(end - trace.y[i])));
    Object.assign(trace.error_y, { type: "data", symmetric: false, array: reach(high), arrayminus: reach(low) });
    return;
  }
  // A band: one closed shape for each run of values.
  const runs = [[]];
  low.forEach((end, i) => (end === null || high[i] === null ? runs.push([]) : runs.at(-1).push(i)));
  const around = (out, back) => runs.filter((run) => run.length).flatMap((run) => [...run.map((i) => out[i]), ...run.toReversed().map((i) => back[i]), null]);
  Object.assign(trace, { x: around(trace.meta.x, trace.meta.x), y: around(high, low) });
}

function convert({ data, layout }, key, unit) {
  const [axis, id, letter] = [layout[key], idOf(key), key[0]];
  const factor = axis.meta.factors[unit];
  const scale = (holder, ...fields) => {
    const times = (value) => (Array.isArray(value) ? value.map(times) : value === null ? null : value * factor);
    for (const field of fields) if (holder?.[field] !== undefined) holder[field] = times(holder[field]);
  };
  scale(axis, "range");
  if (axis.title?.text) axis.title.text = axis.title.text.replace(axis.meta.unit, unit);
  for (const trace of tracesOn(data, id)) {
    scale(trace, letter);
    scale(trace[`error_${letter}`], "array", "arrayminus");
  }
  for (const shape of placedOn(layout.shapes, id)) scale(shape, `${letter}0`, `${letter}1`);
  for (const note of placedOn(layout.annotations, id)) scale(note, letter);
}

// Plotly places ranges and annotations on a log axis by their logarithms, and all else by its value.
function setLog({ data, layout }, key, isLog) {
  const [axis, id, letter] = [layout[key], idOf(key), key[0]];
  if (isLog === (axis.type === "log")) return;
  Object.assign(axis, { type: isLog ? "log" : "linear", range: undefined, rangemode: undefined, tickvals: undefined });
  for (const note of placedOn(layout.annotations, id)) note[letter] = isLog ? Math.log10(note[letter]) : 10 ** note[letter];
  layout.annotations = layout.annotations.filter((note) => typeof note[letter] !== "number" || Number.isFinite(note[letter]));
  // What is straight on one scale is a curve on the other.
  const steps = (from, to) => Array.from({ length: CURVE_STEPS + 1 }, (_, i) => from + ((to - from) * i) / CURVE_STEPS);
  for (const trace of tracesOn(data, id).filter((trace) => trace.meta?.is_straight)) {
    Object.assign(trace, { x: steps(trace.x[0], trace.x.at(-1)), y: steps(trace.y[0], trace.y.at(-1)) });
  }
  const shapes = placedOn(layout.shapes, id);
  const sloping = shapes.filter(({ type, x0, x1, y0, y1 }) => type === "line" && x0 !== x1 && y0 !== y1);
  for (const { x0, x1, y0, y1, xref: xaxis, yref: yaxis, line, layer } of sloping) {
    data[layer === "below" ? "unshift" : "push"]({ mode: "lines", x: steps(x0, x1), y: steps(y0, y1), xaxis, yaxis, line, showlegend: false });
  }
  const offScale = shapes.filter((shape) => isLog && Math.max(shape[`${letter}0`], shape[`${letter}1`]) <= 0);
  layout.shapes = layout.shapes.filter((shape) => !sloping.includes(shape) && !offScale.includes(shape));
}
