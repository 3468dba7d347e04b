// A lettered figure's page. The server draws each plot afresh, as its own page would for this viewer.
import { loadPlotly } from "../charts.js";
import { openDialog } from "./dialog.js";
import { Unprintable, crowdedIn, sheetOf } from "./sheet.js";
import { escaped } from "./text.js";

const holder = document.getElementById("lettered");
const kept = JSON.parse(document.getElementById("kept-figure").textContent);

async function fetched(item) {
  const { id, letter, url } = item.dataset;
  const answer = await fetch(url)
    .then((response) => response.json())
    .catch(() => ({ absence: "This plot could not be fetched. Reload the page." }));
  item.querySelector("strong").textContent = answer.absence ?? answer.remark;
  item.querySelector("[data-name]")?.append(answer.title ?? "");
  return { id, letter, ...(answer.absence ? standIn(answer.absence) : answer) };
}

// A missing plot keeps its letter and its place, so that the figure's caption stays right.
function standIn(absence) {
  const note = { text: escaped(absence), xref: "paper", yref: "paper", x: 0, y: 1 };
  const hidden = { visible: false };
  return { title: "Missing", options: {}, caveats: [], figure: { data: [], layout: { height: 120, margin: { t: 0, b: 0 }, xaxis: hidden, yaxis: { ...hidden }, annotations: [note] } } };
}

const [plots] = await Promise.all([Promise.all([...document.querySelectorAll(".lettered-plots li")].map(fetched)), loadPlotly()]);

const status = holder.querySelector("[role=status]");
try {
  const { svg, heightMm } = await sheetOf(plots, kept.page);
  holder.querySelector(".sheet").replaceChildren(svg);
  status.textContent = `${kept.page.width_mm} × ${heightMm} mm.${crowdedIn(svg).length ? " Some text has too little room." : ""}`;
} catch (error) {
  status.textContent = error instanceof Unprintable ? error.message : "This figure could not be drawn. Reload the page.";
  if (!(error instanceof Unprintable)) reportError(error);
}
holder.querySelector(".sheet").ariaBusy = false;

const button = document.getElementById("adjust");
button.disabled = false;
button.addEventListener("click", () => {
  // Closing the dialog drops what was tried in it. Only what was changed is sent, so a colleague's work stays.
  const [page, copies] = [{ ...kept.page }, plots.map((plot) => ({ ...plot, options: structuredClone(plot.options) }))];
  const keep = () => ({
    page: JSON.stringify(Object.fromEntries(Object.entries(page).filter(([key, value]) => value !== kept.page[key]).map(([key, value]) => [key, value ?? null]))),
    plots: JSON.stringify(Object.fromEntries(copies.filter(({ isChanged }) => isChanged).map(({ id, options }) => [id, options]))),
  });
  openDialog({ url: button.dataset.dialogUrl, title: kept.title, stem: kept.stem, page, plots: copies, keep });
});
