// A plot's axes laid out afresh for a given width, with the room that their ticks and titles need.
// A cell is a horizontal axis with the vertical ones stacked on it. Several cells make a grid.
import { axisKeys, idOf, isOnShow } from "./adjusting.js";
import { GAP_PX, isBeside, keepApart, keepInside, marksAbove, most, nameShades, sharedTitles, titlesOf } from "./labels.js";
import { LINE_PX, lineCount, widthOf, wrapped } from "./text.js";
import { overhangOf, ticksFor } from "./ticks.js";

const NARROWEST_CELL_PX = 140;
const TALLEST_SHAPE = 0.66; // of a single plot: its height over the whole width
const NAMES_SHARE = 0.36; // of the width, for names on a vertical axis
const AXIS_STYLE = { automargin: false, autorange: false, tickmode: "array", tickfont: {}, title: { text: "" }, linecolor: "#444444", tickcolor: "#444444", matches: undefined, scaleanchor: undefined };

const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function cellsOf(layout) {
  const screenPx = layout.height - layout.margin.t - layout.margin.b;
  return axisKeys(layout, "x").map((x) => {
    const ys = axisKeys(layout, "y").filter((y) => (layout[y].anchor ?? "x") === idOf(x));
    const domain = (y) => layout[y].domain ?? [0, 1];
    ys.sort((a, b) => domain(b)[1] - domain(a)[1]);
    return { x, ys, heightsPx: ys.map((y) => (domain(y)[1] - domain(y)[0]) * screenPx), left: layout[x].domain?.[0] ?? 0 };
  });
}

// The plots' own height, from the top of the first to the foot of the last, is `areaPx` or else what suits them.
// Gives the layout, that height, and the margins that it needs.
export function arranged(original, widthPx, areaPx) {
  const layout = structuredClone(original);
  const cells = cellsOf(layout);
  if (!cells.length) {
    if (layout.polar) layout.polar.domain = { x: [0, 1], y: [0, 1] };
    return { layout, areaPx: areaPx ?? Math.min(0.8 * widthPx, 340), margin: { l: 30, r: 30, t: 24, b: 24 } };
  }
  // Cells that share one vertical axis have to stay in one row.
  const isOneRow = cells.some(({ ys }) => !ys.length);
  const across = isOneRow ? cells.length : Math.min(new Set(cells.map(({ left }) => left)).size, Math.max(1, Math.floor(widthPx / NARROWEST_CELL_PX)));
  const rows = [...Map.groupBy(cells, (_, place) => Math.floor(place / across)).values()];
  if (!isOneRow) labelFirstColumn(original, layout, cells, across);

  const names = layout.annotations.filter((note) => note.yref?.endsWith("domain") && note.y === 1 && note.yanchor === "bottom");
  const stackPx = ({ heightsPx }) => sum(heightsPx) + GAP_PX * (heightsPx.length - 1);
  const setAxis = (key, lengthPx, domain) => Object.assign(layout[key], ticksFor(original[key], key[0], lengthPx, NAMES_SHARE * widthPx), { lengthPx, domain });
  let margin = { l: 50, r: GAP_PX, t: 0, b: 0 };
  let [betweenColumnsPx, betweenRowsPx, cellPx, notes, heightPx] = [GAP_PX, 0];
  // Ticks follow from lengths, and lengths from the ticks' labels. A few rounds settle both.
  for (let round = 0; round < 3; round++) {
    const plotPx = Math.max(widthPx - margin.l - margin.r, GAP_PX);
    cellPx = Math.max((plotPx - betweenColumnsPx * (across - 1)) / across, 1);
    const fixedPx = betweenRowsPx * (rows.length - 1) + sum(rows.map(([cell]) => stackPx(cell) - sum(cell.heightsPx)));
    const screenPx = sum(rows.map(([cell]) => sum(cell.heightsPx)));
    const isSingle = axisKeys(layout, "y").length === 1 && !original.yaxis.ticktext;
    heightPx = areaPx ?? fixedPx + (isSingle ? Math.min(screenPx, TALLEST_SHAPE * widthPx) : screenPx);
    const stretch = Math.max(heightPx - fixedPx, 1) / screenPx;
    const share = (px, ofPx) => Math.min(Math.max(px / ofPx, 0), 1);

    let topPx = heightPx;
    for (const row of rows) {
      for (const [column, { x, ys, heightsPx }] of row.entries()) {
        const leftPx = column * (cellPx + betweenColumnsPx);
        setAxis(x, cellPx, [share(leftPx, plotPx), share(leftPx + cellPx, plotPx)]);
        let atPx = topPx;
        for (const [i, y] of ys.entries()) {
          const lengthPx = heightsPx[i] * stretch;
          setAxis(y, lengthPx, [share(atPx - lengthPx, heightPx), share(atPx, heightPx)]);
          atPx -= lengthPx + GAP_PX;
        }
      }
      topPx -= stackPx({ heightsPx: row[0].heightsPx.map((px) => px * stretch) }) + betweenRowsPx;
    }

    for (const name of names) name.text = wrapped(name.text.replaceAll("<br>", " "), cellPx);
    const namesPx = most(names.map(({ text }) => lineCount(text))) * LINE_PX;
    const vertical = (column) => rows.flatMap((row) => row[column]?.ys ?? []).filter((y) => isOnShow(layout[y]));
    const sides = rows[0].map((_, column) => titlesOf(layout, vertical(column), "y"));
    const foot = titlesOf(layout, cells.map(({ x }) => x), "x", across > 1 ? cellPx + betweenColumnsPx / 2 : plotPx);
    const shared = sharedTitles(original, layout, sides[0], foot, heightPx);
    const [leftPx, rightPx] = [0, 1].map((side) => most(cells.map(({ x }) => overhangOf(layout[x], cellPx)[side])));
    const beside = layout.annotations.filter(isBeside);
    notes = [...sides.flatMap((side) => side.notes), ...foot.notes];
    betweenColumnsPx = Math.max(most(sides.slice(1).map(({ depthPx }) => depthPx)), leftPx + rightPx) + GAP_PX / 2;
    betweenRowsPx = foot.depthPx + namesPx + GAP_PX;
    margin = {
      l: Math.max(sides[0].depthPx + shared.leftPx, leftPx) + 2,
      r: most([rightPx, GAP_PX / 2, ...beside.map(({ text }) => widthOf(text) + 6)]) + 2,
      t: namesPx + marksAbove(original, layout, cellPx) + GAP_PX * 0.7,
      b: foot.depthPx + shared.footPx + 2,
    };
    // Axes that share a scale make a square.
    const sparePx = layout.yaxis.scaleanchor ? Math.max(widthPx - margin.l - margin.r - heightPx, 0) : 0;
    Object.assign(margin, { l: margin.l + sparePx / 2, r: margin.r + sparePx / 2 });
  }
  keepApart(layout, heightPx);
  keepInside(layout, cellPx);
  nameShades(layout, cellPx);
  layout.annotations.push(...notes);
  for (const key of axisKeys(layout)) Object.assign(layout[key], AXIS_STYLE);
  return { layout, areaPx: heightPx, margin };
}

// In a grid, the first column is labelled more fully than the rest, and other cells may now stand in it.
function labelFirstColumn(original, layout, cells, across) {
  if (across === new Set(cells.map(({ left }) => left)).size) return;
  for (const [place, { ys }] of cells.entries()) {
    for (const [i, y] of ys.entries()) {
      if (!layout[y].meta?.name) continue; // each cell shows a quantity of its own
      const { title, showticklabels } = original[cells[place % across ? 1 : 0].ys[i] ?? y];
      Object.assign(layout[y], { title, showticklabels });
    }
  }
}
