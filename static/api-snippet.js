// "Get this by API". Zooming changes the address without a new page, so the code is fetched when it is on show.
const panel = document.getElementById("api-snippet");
const holder = panel.querySelector("div");
let request;

async function refresh() {
  if (!panel.open) return;
  const query = new URLSearchParams(location.search);
  query.set("topic", panel.dataset.topic);
  // The plot knows best what is on show: a range may have been moved to fit, and a waveform opens close up.
  const range = document.querySelector("figure.chart[data-zoom-url] .plot")?.layout?.xaxis.range;
  if (range && (query.has("start") || panel.dataset.topic === "waveform")) {
    ["start", "end"].forEach((name, i) => query.set(name, range[i].toFixed(3)));
  }
  request?.abort();
  request = new AbortController();
  try {
    const response = await fetch(`${panel.dataset.url}?${query}`, { signal: request.signal });
    if (!response.ok || response.redirected) throw new Error(response.statusText);
    holder.innerHTML = await response.text();
    show(localStorage.getItem("snippet-language"));
  } catch (error) {
    if (error.name !== "AbortError") holder.textContent = "No answer from the server. Reload the page.";
  }
}

function show(language) {
  const choice = [...holder.querySelectorAll("input")].find((input) => input.value === language);
  if (!choice) return;
  choice.checked = true;
  for (const script of holder.querySelectorAll(".script")) script.hidden = script.dataset.language !== language;
}

panel.addEventListener("toggle", refresh);
document.addEventListener("chart:drawn", refresh);
panel.addEventListener("change", ({ target }) => {
  localStorage.setItem("snippet-language", target.value);
  show(target.value);
});
refresh();
