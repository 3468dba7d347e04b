// Saving one <figure class="chart"> of a page.
import { axesOf, seriesOf } from "./adjusting.js";
import { openDialog } from "./dialog.js";

// The width and font carry from one plot of a page to the next, and each plot remembers its own options.
const page = {};
let lastSaved;
const chosen = new WeakMap();

const plotIn = (chart) => ({
  figure: JSON.parse(chart.querySelector("script").textContent),
  title: chart.dataset.title,
  caveats: chart.dataset.caveats.split(",").filter(Boolean),
});

// Plots of one name on a page are told apart by their order.
const namesakes = (name) => [...document.querySelectorAll("figure.chart")].filter(({ dataset }) => dataset.name === name);

export async function save(chart) {
  const { name, about, stem, zoomUrl, dialogUrl } = chart.dataset;
  const plot = plotIn(chart);
  const screen = chart.querySelector(".plot");
  // A zoom of a time course has brought finer data than the page came with, and is in the page's address.
  if (zoomUrl) {
    const query = new URLSearchParams(location.search);
    const [start, end] = screen.layout.xaxis.range;
    const response = await fetch(`${zoomUrl}?${new URLSearchParams([...query, ["start", start], ["end", end]])}`);
    if (!response.ok || response.redirected) return location.reload();
    plot.figure = await response.json();
  }
  if (chart !== lastSaved) delete page.height_mm;
  lastSaved = chart;
  if (!chosen.has(chart)) chosen.set(chart, {});
  plot.options = chosen.get(chart);
  takeFromScreen(screen, plot, Boolean(zoomUrl));
  const address = new URL(chart.dataset.address, location);
  if (zoomUrl) address.search = location.search;
  const source = { address: address.pathname + address.search, name, about, place: namesakes(name).indexOf(chart) };
  const keep = () => ({ ...source, options: JSON.stringify(plot.options), page: JSON.stringify(page) });
  await openDialog({ url: dialogUrl, title: plot.title, stem, page, plots: [plot], keep });
}

// What was hidden by a click on the legend, or zoomed into, starts out so.
function takeFromScreen({ data, layout }, { figure, options }, hasOwnZoom) {
  for (const trace of data.filter(({ visible }) => visible === "legendonly")) ((options.series ??= {})[seriesOf(trace)] ??= {}).hidden = true;
  for (const { name, keys, hasRange, isLog } of hasOwnZoom || options.unit ? [] : axesOf(figure)) {
    const { autorange, range } = layout[keys[0]];
    if (!hasRange || keys.length > 1 || autorange || !range || range.join() === figure.layout[keys[0]].range?.join()) continue;
    const [min, max] = range.map((end) => Number((isLog ? 10 ** end : end).toPrecision(5)));
    Object.assign(((options.axes ??= {})[name] ??= {}), { min, max });
  }
}
