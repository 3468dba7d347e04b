// The trends page: marking a stretch by dragging. The times go into the toolbar's form, and so into the address.
const form = document.getElementById("trend-state");
const chart = document.querySelector("figure.chart");
const plot = chart.querySelector(".plot");
const { drag, against } = form.elements;

function setDragMode() {
  if (!plot.layout) return;
  Plotly.relayout(plot, { dragmode: drag.value === "zoom" ? "zoom" : "select", selectdirection: "h" });
}

function mark(selection) {
  if (!selection?.range) return;
  const [start, end] = selection.range.x.toSorted((a, b) => a - b);
  const decimals = end - start > 20 ? 0 : 2;
  form.elements[`${drag.value}_start`].value = Math.max(start, 0).toFixed(decimals);
  form.elements[`${drag.value}_end`].value = end.toFixed(decimals);
  if (drag.value === "before") against.value = "stretch";
  form.requestSubmit();
}

let isListening = false;
function onDrawn() {
  if (!isListening) plot.on("plotly_selected", mark);
  isListening = true;
  if (drag.value !== "zoom") setDragMode();
}

chart.addEventListener("chart:drawn", onDrawn);
if ("drawn" in chart.dataset) onDrawn();
drag.addEventListener("change", setDragMode);
