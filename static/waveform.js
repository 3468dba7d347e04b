// The waveform page: the overview strip, the way to bad stretches, and marking a stretch by dragging.
import { showRange } from "./charts.js";

const chart = document.querySelector("figure.chart");
const plot = chart.querySelector(".plot");
const slider = document.getElementById("position");
const [first, last] = [Number(slider.dataset.first), Number(slider.dataset.last)];
const jumps = document.querySelectorAll("[data-jump]");
const dragMode = () => document.querySelector("[name=drag]:checked")?.value ?? "zoom";
const setDragMode = () => plot.layout && Plotly.relayout(plot, { dragmode: dragMode(), selections: [] });

function markView(start, end) {
  const across = (time) => (1000 * (time - first)) / (last - first);
  const view = document.querySelector(".overview .view");
  view.setAttribute("x", across(start));
  view.setAttribute("width", Math.max(across(end) - across(start), 1));
}

function viewAtSlider() {
  const [start, end] = plot.layout.xaxis.range;
  const middle = first + ((last - first) * slider.value) / slider.max;
  // From the whole recording, choosing a place also goes close.
  const half = end - start > 0.99 * (last - first) ? slider.dataset.closeS / 2 : (end - start) / 2;
  return [middle - half, middle + half];
}

function fillTimes(range) {
  const [start, end] = range.toSorted((a, b) => a - b);
  for (const form of document.querySelectorAll("form.marking")) {
    form.elements.start_s.value = Math.max(start, first, 0).toFixed(3);
    form.elements.end_s.value = Math.min(end, last).toFixed(3);
  }
  document.querySelector("form.marking").scrollIntoView({ block: "nearest" });
}

let isFirstDrawing = true;
function follow() {
  const [start, end] = plot.layout.xaxis.range;
  // The page opens close up on a bare address, so the address must name even the whole range.
  const here = new URL(location);
  for (const [name, time] of Object.entries({ start, end })) {
    here.searchParams.set(name, time.toFixed(3));
    document.getElementById(`id_${name}`).value = time.toFixed(3);
  }
  history.replaceState(null, "", here);
  markView(start, end);
  if (document.activeElement !== slider) slider.value = (slider.max * ((start + end) / 2 - first)) / (last - first);
  for (const button of jumps) button.disabled = !plot.layout.meta[button.dataset.jump];
  if (dragMode() !== "zoom") setDragMode();

  const list = document.getElementById("stretches");
  if (isFirstDrawing) plot.on("plotly_selected", (selection) => selection?.range && fillTimes(selection.range.x));
  else htmx.ajax("GET", list.dataset.url + here.search, { source: list, target: list });
  isFirstDrawing = false;
}

chart.addEventListener("chart:drawn", follow);
if ("drawn" in chart.dataset) follow();

slider.addEventListener("input", () => plot.layout && markView(...viewAtSlider()));
slider.addEventListener("change", () => plot.layout && showRange(chart, viewAtSlider()));
// A click on the slider's own handle changes no value, yet from the whole recording it should go there.
slider.addEventListener("click", () => chart.hasAttribute("aria-busy") || slider.dispatchEvent(new Event("change")));
for (const button of jumps) button.addEventListener("click", () => showRange(chart, plot.layout.meta[button.dataset.jump]));
for (const radio of document.querySelectorAll("[name=drag]")) radio.addEventListener("change", setDragMode);
document.querySelector("[data-mark-view]")?.addEventListener("click", () => {
  fillTimes(plot.layout.xaxis.range);
  document.querySelector("form.marking").elements.start_s.focus();
});
document.addEventListener("click", (event) => {
  const link = event.target.closest("a[data-shows-range]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const query = new URL(link.href).searchParams;
  showRange(chart, [Number(query.get("start")), Number(query.get("end"))]);
  chart.scrollIntoView({ block: "nearest" });
});
