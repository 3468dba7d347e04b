// One plot, or several with letters, as an SVG of a stated size. It is both the preview and the saved file.
import { SPREADS, adjusted, axisKeys, hasSpread, listedIn } from "./adjusting.js";
import { arranged } from "./arranging.js";
import { drainColour, restyleInGrey } from "./greyscale.js";
import { FAMILY, FONT_PX, LINE_PX, escaped, lineCount, plain, withScripts, wrapped } from "./text.js";

const SVG = "http://www.w3.org/2000/svg";
const MM_PER_PT = 25.4 / 72;
const GUTTER_PX = 14;
const LETTER_PX = 22;
const LEGEND_SYMBOL_PX = 50;
const LEAST_AREA_PX = 30;
const MOST_STRETCH = 1.5; // of a plot beside a taller one
const FONT = { family: FAMILY, size: FONT_PX, color: "#000000" };
const NO_MARGIN = { l: 0, r: 0, t: 0, b: 0, autoexpand: false };

export class Unprintable extends Error {}

// Each plot has `figure`, `options`, `caveats` and perhaps a `letter`. `page` has the options of the whole.
export async function sheetOf(plots, page) {
  const pxPerMm = FONT_PX / (page.font_pt * MM_PER_PT);
  const widthPx = page.width_mm * pxPerMm;
  const columns = Math.min(page.columns ?? 1, plots.length);
  const columnPx = (widthPx - GUTTER_PX * (columns - 1)) / columns;
  const rows = [];
  for (const plot of plots) {
    const isWide = Boolean(plot.options.is_wide);
    if (isWide || !rows.length || rows.at(-1).length === columns || rows.at(-1)[0].isWide) rows.push([]);
    rows.at(-1).push({ isWide, ...(await prepared(plot, isWide ? widthPx : columnPx, page.is_grey)) });
  }

  // The plots of a row have their axes level with each other.
  const bands = rows.map((row) => Object.fromEntries(["abovePx", "areaPx", "belowPx"].map((part) => [part, Math.max(...row.map((plot) => plot[part]))])));
  const total = (part) => bands.reduce((sum, band) => sum + band[part], 0);
  const fixedPx = total("abovePx") + total("belowPx") + GUTTER_PX * (rows.length - 1);
  const heightMm = page.height_mm ?? Math.ceil((fixedPx + total("areaPx")) / pxPerMm);
  const stretch = (heightMm * pxPerMm - fixedPx) / total("areaPx");
  if (bands.some(({ areaPx }) => areaPx * stretch < LEAST_AREA_PX)) {
    throw new Unprintable("The text leaves no room for the plot. Make the figure higher, or the font smaller.");
  }

  const svg = element("svg", { width: `${page.width_mm}mm`, height: `${heightMm}mm`, viewBox: `0 0 ${widthPx} ${heightMm * pxPerMm}` });
  svg.append(element("rect", { width: widthPx, height: heightMm * pxPerMm, fill: "white" }));
  let topPx = 0;
  for (const [i, row] of rows.entries()) {
    const band = { ...bands[i], areaPx: bands[i].areaPx * stretch };
    for (const [column, plot] of row.entries()) {
      const areaPx = Math.min(band.areaPx, MOST_STRETCH * plot.areaPx * stretch);
      svg.append(moved(await drawn(plot, { ...band, areaPx }), column * (columnPx + GUTTER_PX), topPx));
    }
    topPx += band.abovePx + band.areaPx + band.belowPx + GUTTER_PX;
  }
  if (page.is_grey) drainColour(svg);
  return { svg, heightMm };
}

// From the top: the letter and remarks, the axes, the legend, and what the plot must say of itself.
async function prepared({ figure: original, options, caveats, letter }, widthPx, isGrey) {
  const figure = adjusted(original, options);
  if (isGrey) restyleInGrey(figure);
  const { data, layout } = figure;
  await fixRanges(figure, widthPx);

  const stamp = layout.annotations.find(({ name }) => name === "stamp");
  const remarks = layout.annotations.filter((note) => note !== stamp && note.xref === "paper" && note.yref === "paper" && note.y >= 1);
  layout.annotations = layout.annotations.filter((note) => note !== stamp && !remarks.includes(note));
  const header = wrapped(remarks.map(({ text }) => text.replaceAll("<br>", ". ")).join(". "), widthPx - LETTER_PX);
  const spread = hasSpread(figure) && `Mean and ${SPREADS[options.spread ?? "interval"]}`;
  const unsaid = caveats.filter((caveat) => !plain(stamp?.text).includes(caveat));
  const footer = wrapped([spread, stamp?.text, escaped(unsaid.join(", "))].filter(Boolean).join("; "), widthPx - 4);
  const legend = await legendOf(figure, widthPx);

  const { areaPx, margin } = arranged(layout, widthPx);
  const abovePx = Math.max(lineCount(header) * LINE_PX, letter ? LINE_PX : 0) + margin.t;
  const belowPx = margin.b + legend.heightPx + lineCount(footer) * LINE_PX + 3;
  return { data, layout, widthPx, letter, header, footer, legend, abovePx, areaPx, belowPx };
}

async function drawn({ data, layout: given, widthPx, letter, header, footer, legend }, { abovePx, areaPx, belowPx }) {
  const { layout, margin } = arranged(given, widthPx, areaPx);
  const [l, r, t] = [margin.l, margin.r, abovePx].map(Math.round); // as Plotly would
  const corner = { xref: "paper", yref: "paper", x: 0, y: 1, xanchor: "left", yanchor: "top", align: "left", borderpad: 0, showarrow: false };
  const footPx = abovePx + areaPx + margin.b;
  const notes = [
    { ...corner, text: header, xshift: LETTER_PX - l, yshift: t },
    { ...corner, text: footer, x: 1, xanchor: "right", align: "right", xshift: r - 1, yshift: t - footPx - legend.heightPx, font: { color: "#444444" } },
  ];
  layout.annotations = [...layout.annotations, ...notes.filter(({ text }) => text)].map((note) => ({ ...note, text: withScripts(note.text), font: { color: note.font?.color } }));
  if (letter) layout.annotations.push({ ...corner, text: `<b>${letter}</b>`, xshift: -l, yshift: t, font: { size: 1.25 * FONT_PX } });
  const size = { width: widthPx, height: abovePx + areaPx + belowPx };
  const whole = { ...layout, ...size, font: FONT, showlegend: false, paper_bgcolor: "rgba(0,0,0,0)", margin: { l, r, t, b: belowPx, autoexpand: false } };
  const group = await pictureOf({ data, layout: whole });
  if (legend.picture) group.append(moved(legend.picture, 0, footPx));
  return group;
}

// Ticks are chosen here, so the ranges that Plotly would take must be known first.
async function fixRanges({ data, layout }, width) {
  await measuring({ data, layout: { ...structuredClone(layout), width, showlegend: false, margin: { ...layout.margin, l: 40, r: 10 } } }, (plot) => {
    for (const key of axisKeys(layout)) {
      const axis = layout[key];
      const onScale = (limit) => (axis.type !== "log" ? limit : limit > 0 ? Math.log10(limit) : undefined);
      const own = plot.layout[key].range ?? [0, 1];
      axis.range = own.map((end, i) => onScale(axis.limits?.[i]) ?? end);
      if (axis.limits?.some(Number.isFinite) && !(axis.range[0] < axis.range[1])) {
        throw new Unprintable(`“${plain(axis.title?.text) || "An axis"}” would end before it starts. Change its From or To.`);
      }
    }
  });
  // Marks that may stand out over an axis would otherwise be drawn far beyond a narrowed one.
  if (axisKeys(layout).some((key) => layout[key].limits?.some(Number.isFinite))) for (const trace of data) trace.cliponaxis = true;
}

// The legend is a picture of its own, so that it has the whole width and can take as many lines as it needs.
async function legendOf(figure, width) {
  const listed = listedIn(figure);
  if (!listed.length) return { heightPx: 0 };
  const entries = listed.map(({ name, mode, line, marker, fill, fillcolor, opacity, legendrank }) => ({
    ...{ x: [null], y: [null], name: withScripts(wrapped(name, width - LEGEND_SYMBOL_PX)), mode, line, fill, fillcolor, opacity, legendrank },
    marker: { ...marker, size: Math.max(marker?.size ?? 0, 6) || 6, opacity: 1 },
  }));
  const legend = { orientation: "h", x: 0.5, xanchor: "center", y: 1, yanchor: "top", itemwidth: 30, maxheight: 2000, traceorder: "normal", bgcolor: "rgba(0,0,0,0)" };
  const hidden = { visible: false };
  const clear = { paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)" };
  const alone = { data: entries, layout: { width, height: 2000, font: FONT, margin: NO_MARGIN, showlegend: true, legend, xaxis: hidden, yaxis: hidden, ...clear } };
  const heightPx = await measuring(alone, (plot) => Number(plot.querySelector(".legend .bg").getAttribute("height")));
  return { heightPx: heightPx - 4, picture: await pictureOf(alone) };
}

async function measuring({ data, layout }, measure) {
  const plot = document.body.appendChild(Object.assign(document.createElement("div"), { className: "unseen" }));
  try {
    return measure(await Plotly.newPlot(plot, data, layout, { staticPlot: true }));
  } finally {
    Plotly.purge(plot);
    plot.remove();
  }
}

async function pictureOf(figure) {
  const source = await Plotly.toImage(figure, { format: "svg", imageDataOnly: true, width: figure.layout.width, height: figure.layout.height });
  const group = element("g");
  // Plotly pads a superscript with spaces of no width, which few fonts have.
  group.append(...new DOMParser().parseFromString(source.replaceAll("\u200b", "\u200a"), "image/svg+xml").documentElement.children);
  for (const unpainted of group.querySelectorAll("rect[style*='fill-opacity: 0;']:not([style*=stroke])")) unpainted.remove();
  return group;
}

function element(name, attributes = {}) {
  const made = document.createElementNS(SVG, name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  return made;
}

function moved(group, xPx, yPx) {
  group.setAttribute("transform", `translate(${xPx} ${yPx})`);
  return group;
}

// The texts of a sheet on the page that are cut by its edge, or run into another.
export function crowdedIn(svg) {
  const edge = svg.getBoundingClientRect();
  const slack = (2 * edge.width) / svg.viewBox.baseVal.width;
  const texts = [...svg.querySelectorAll("text")].filter((text) => text.textContent.trim());
  const boxes = texts.map((text) => text.getBoundingClientRect());
  const isSlanted = texts.map((text) => /rotate\(-45/.test(text.getAttribute("transform")));
  const overlap = (a, b) => Math.min(Math.min(a.right, b.right) - Math.max(a.left, b.left), Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top));
  const isCut = (box) => Math.max(edge.left - box.left, box.right - edge.right, edge.top - box.top, box.bottom - edge.bottom) > slack;
  const collides = (i) => boxes.some((other, j) => i !== j && !(isSlanted[i] && isSlanted[j]) && overlap(boxes[i], other) > slack);
  return texts.filter((_, i) => isCut(boxes[i]) || collides(i)).map((text) => text.textContent);
}
