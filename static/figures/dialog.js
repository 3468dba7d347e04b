// The dialog in which a plot, or a lettered figure, is adjusted and saved.
import { fillControls, show, valueOf } from "./controls.js";
import { download, fileName, pdfOf, pngOf, post, svgOf } from "./files.js";
import { Unprintable, crowdedIn, sheetOf } from "./sheet.js";

const TYPING_MS = 250;

// `url` gives the dialog's markup. `page` and each plot's `options` are changed in place.
// `keep` gives the fields for the button that keeps the work with the study.
export async function openDialog({ url, title, stem, page, plots, keep }) {
  const response = await fetch(url);
  if (!response.ok || response.redirected) return location.reload(); // the page itself will say why
  if (document.querySelector("dialog.saving")) return; // a second click
  document.body.insertAdjacentHTML("beforeend", await response.text());
  const dialog = document.body.lastElementChild;
  const form = dialog.querySelector("form");
  const [preview, status, problem] = [".sheet", "[role=status]", "[role=alert]"].map((part) => dialog.querySelector(part));
  dialog.querySelector("h2").textContent = title;

  let [sheet, timer, drawing, isStale] = [null, 0, Promise.resolve(), true];
  const reporting = async (work) => {
    try {
      await work();
    } catch (error) {
      Object.assign(problem, { hidden: false, textContent: error instanceof Unprintable ? error.message : "This could not be done. Reload the page." });
      if (!(error instanceof Unprintable)) reportError(error);
    }
  };
  const draw = async () => {
    [isStale, sheet, problem.hidden] = [false, null, true];
    const wrong = form.querySelector("input:invalid");
    if (wrong) throw new Unprintable(`${wrong.labels[0].textContent.trim()}: ${wrong.validationMessage}`);
    const { svg, heightMm } = await sheetOf(plots, page);
    preview.replaceChildren((sheet = svg));
    form.elements.height_mm.placeholder = heightMm;
    const [crowded] = crowdedIn(svg);
    const advice = crowded ? ` “${crowded}” has too little room. Make the figure larger, or the font smaller.` : "";
    status.textContent = `${page.width_mm} × ${heightMm} mm.${advice}`;
    status.classList.toggle("error", Boolean(crowded));
  };
  // One drawing at a time, and a file is always of the last thing typed.
  const upToDate = () => (drawing = drawing.then(() => isStale && reporting(draw)).then(() => (preview.ariaBusy = isStale)));
  form.addEventListener("input", () => {
    isStale = preview.ariaBusy = true;
    clearTimeout(timer);
    timer = setTimeout(upToDate, TYPING_MS);
  });

  for (const input of form.querySelectorAll("[data-page]")) {
    if (input.name in page) show(input, page[input.name]);
    page[input.name] = valueOf(input);
    input.addEventListener("input", () => (page[input.name] = valueOf(input)));
  }
  const which = form.elements.plot;
  const showPlot = () => fillControls(form.querySelector(".plot-options"), plots[which?.selectedIndex ?? 0], Boolean(which));
  which?.append(...plots.map(({ letter, title }) => new Option(`${letter}: ${title}`)));
  which?.addEventListener("change", showPlot);
  showPlot();

  const makers = { svg: svgOf, png: (svg) => pngOf(svg, Number(form.elements.dpi.value)), pdf: (svg) => pdfOf(svg, dialog.dataset.pdfUrl) };
  const caveats = [...new Set(plots.flatMap((plot) => plot.caveats))];
  const act = async ({ format, keepUrl }) => {
    await upToDate();
    if (!sheet) return;
    problem.hidden = true;
    if (format) return download(await makers[format](sheet), fileName(stem, caveats, format));
    const fields = new URLSearchParams({ figure: form.elements.figure?.value ?? "", ...keep() });
    location.assign((await (await post(keepUrl, fields)).json()).url);
    await new Promise(() => {}); // the button stays busy until the page has gone
  };
  form.addEventListener("click", async ({ target }) => {
    if (target.dataset.width) {
      form.elements.width_mm.value = target.dataset.width;
      form.elements.width_mm.dispatchEvent(new Event("input", { bubbles: true }));
    } else if ("close" in target.dataset) dialog.close();
    else if ((target.dataset.format || target.dataset.keepUrl) && target.ariaDisabled !== "true") {
      target.ariaDisabled = true;
      await reporting(() => act(target.dataset));
      target.ariaDisabled = false;
    }
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  dialog.addEventListener("close", () => dialog.remove());
  dialog.showModal();
  upToDate();
}
