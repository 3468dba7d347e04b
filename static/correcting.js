// Correcting beats on the waveform page: the buttons, the keys, and what they ask of the server.
import { showRange } from "./charts.js";
import { beats, onsets, paint, range, reveal, secondsPerPx, select, selection, stage } from "./selecting.js";

const POLL_MS = 3000;
const [STEP_PX, LONG_STEP_PX] = [1, 8];

const chart = document.querySelector("figure.chart");
const [bar, list, outcome, start] = ["correcting", "corrections", "outcome", "start-correcting"].map((id) => document.getElementById(id));
const done = bar.querySelector("form");
const token = done.elements.csrfmiddlewaretoken.value;
const state = () => list.firstElementChild.dataset;

// One thing at a time, so that each key acts on what those before it have made.
let queue = Promise.resolve();
const inTurn = (work) => (queue = queue.then(work).catch(() => say("No answer from the server. Reload the page.", true)));

function say(message, isRefusal = false) {
  outcome.textContent = message;
  outcome.classList.toggle("error", isRefusal);
}

async function refreshList() {
  const response = await fetch(list.dataset.url + location.search);
  if (!response.ok || response.redirected) return location.reload();
  const html = await response.text();
  if (html !== refreshList.last) list.innerHTML = refreshList.last = html;
}

async function post(url, fields = {}) {
  const response = await fetch(url, { method: "POST", body: new URLSearchParams(fields), headers: { "X-CSRFToken": token } });
  // Signed out, or deleted meanwhile: the page itself will say which.
  if (!response.headers.get("Content-Type").includes("json")) return location.reload();
  const { message } = await response.json();
  if (response.ok) {
    // The list now says how the results stand, and a job's progress would reload the page under the user's hand.
    for (const notice of document.querySelectorAll(".job, #out-of-date")) notice.remove();
    await Promise.all([refreshList(), showRange(chart, range())]);
  }
  say(message, !response.ok);
  if (!response.ok && fields.kind === "move_onset") select(fields.time_s); // not the neighbour that it was dropped on
  paint();
}

const correct = (fields) => post(bar.dataset.url, { channel: bar.dataset.channel, ...fields });

function verdict(kind, { chosen, stretch }) {
  if (!chosen?.length) return null;
  // A little inside its ends, so that a stretch from onset to onset does not reach into the beats beside it.
  return () => correct(stretch ? { kind, time_s: stretch[0] + 1e-3, end_s: stretch[1] - 1e-3 } : { kind, time_s: chosen[0].onset });
}

// Each gives the work that it would do to this selection, or nothing if it does not apply.
const ACTIONS = {
  add: ({ cursor, isOnOnset }) => isOnOnset === false && (() => correct({ kind: "add_onset", time_s: cursor })),
  delete: ({ onset, isOnOnset }) => isOnOnset && (() => correct({ kind: "delete_onset", time_s: onset })),
  moveOnset: ({ cursor, onset, isOnOnset }) => isOnOnset === false && (() => correct({ kind: "move_onset", time_s: onset, to_s: cursor })),
  moveEndSystole: ({ cursor, beat, isOnOnset }) => beat && !isOnOnset && (() => correct({ kind: "move_end_systole", time_s: beat.onset, to_s: cursor })),
  accept: (selected) => verdict("accept", selected),
  reject: (selected) => verdict("reject", selected),
  undo: () => list.querySelector("[data-undo]") && (() => post(list.querySelector("[data-undo]").dataset.undo)),
};
const act = (name) => () => (ACTIONS[name](selection()) || (() => {}))();

const here = () => selection().cursor ?? (range()[0] + range()[1]) / 2;

function toOnset(direction, isExtending) {
  const beyond = onsets().filter((time) => direction * (time - here()) > 0);
  if (beyond.length) select(direction > 0 ? Math.min(...beyond) : Math.max(...beyond), isExtending ? (selection().anchor ?? here()) : null);
  else select(here() + (direction * (range()[1] - range()[0])) / 4); // across a gap
  return reveal();
}

function step(px) {
  select(here() + px * secondsPerPx());
  return reveal();
}

function zoom(factor) {
  const [middle, half] = [here(), (factor * (range()[1] - range()[0])) / 2];
  return showRange(chart, [middle - half, middle + half]);
}

async function toBadStretch(side) {
  const beyond = (from) => {
    const firsts = beats().filter((beat, i, all) => !beat.usable && all[i - 1]?.usable !== false).map((beat) => beat.onset);
    return side === "next" ? firsts.find((time) => time > from) : firsts.findLast((time) => time < from);
  };
  const inView = beyond(selection().cursor ?? range()[side === "next" ? 0 : 1]);
  if (inView !== undefined) {
    select(inView);
    return reveal();
  }
  const view = chart.querySelector(".plot").layout.meta[side];
  if (!view) return say(`There is no ${side} bad stretch.`);
  const edge = range()[side === "next" ? 1 : 0];
  await showRange(chart, view);
  select(beyond(edge) ?? (view[0] + view[1]) / 2);
}

const KEYS = {
  a: act("add"), insert: act("add"), d: act("delete"), delete: act("delete"), backspace: act("delete"),
  o: act("moveOnset"), e: act("moveEndSystole"), k: act("accept"), r: act("reject"), z: act("undo"),
  arrowleft: ({ shiftKey }) => toOnset(-1, shiftKey), arrowright: ({ shiftKey }) => toOnset(1, shiftKey),
  Comma: ({ shiftKey }) => step(shiftKey ? -LONG_STEP_PX : -STEP_PX), Period: ({ shiftKey }) => step(shiftKey ? LONG_STEP_PX : STEP_PX),
  p: () => toBadStretch("previous"), n: () => toBadStretch("next"),
  "+": () => zoom(0.5), "=": () => zoom(0.5), "-": () => zoom(2), escape: () => select(null),
};

// As the time axis has it.
function elapsed(seconds) {
  const ms = Math.round(1000 * Math.max(seconds, 0));
  const [hours, rest] = [Math.floor(ms / 3_600_000), new Date(ms).toISOString().slice(14, 23)];
  return hours ? `${hours}:${rest}` : rest.replace(/^0/, "");
}

function describe() {
  const selected = selection();
  const { cursor, chosen, stretch, isOnOnset, beat } = selected;
  let words = "Click the wave, or press an arrow key.";
  if (!beats().length) words = "Zoom in with + until the beats are marked.";
  else if (stretch) words = `${elapsed(stretch[0])} to ${elapsed(stretch[1])}: ${chosen.length} beat${chosen.length === 1 ? "" : "s"} in view.`;
  else if (chosen) words = `${isOnOnset ? "Onset" : "Cursor"} at ${elapsed(cursor)}. ${beat?.words ?? "No beat here"}.`;
  document.getElementById("selected").textContent = words;
  for (const button of bar.querySelectorAll("[data-action]")) button.disabled = !ACTIONS[button.dataset.action](selected);
}

function setCorrecting(isOn) {
  for (const part of [bar, stage, document.getElementById("keys")]) part.hidden = !isOn;
  document.querySelector("[name=correct]").disabled = !isOn;
  const address = new URL(location);
  if (isOn) address.searchParams.set("correct", "1");
  else address.searchParams.delete("correct");
  history.replaceState(null, "", address);
  if (!isOn) return;
  paint();
  bar.scrollIntoView();
  stage.focus({ preventScroll: true });
}

stage.addEventListener("selected", describe);
stage.addEventListener("dropped", ({ detail }) => inTurn(() => correct(detail)));
start.addEventListener("click", () => {
  // The models' waves would hide the landmarks, and do not follow a correction until it is analysed.
  const form = document.querySelector("[name=correct]").form;
  for (const box of form.querySelectorAll("#layer-reservoir, #layer-aortic, #layer-modelled")) box.checked = false;
  document.getElementById("layer-landmarks").checked = true;
  history.replaceState(null, "", `?${new URLSearchParams(new FormData(form))}`);
  setCorrecting(true);
  inTurn(() => showRange(chart, range()));
});
bar.addEventListener("click", ({ target }) => {
  const name = target.closest("[data-action]")?.dataset.action;
  if (!name) return;
  inTurn(act(name));
  stage.focus({ preventScroll: true });
});
list.addEventListener("click", ({ target }) => {
  if (!target.dataset.undo) return;
  target.disabled = true;
  inTurn(() => post(target.dataset.undo));
});
document.addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const work = KEYS[event.code] ?? KEYS[key];
  const isForBrowser = event.altKey || ((event.ctrlKey || event.metaKey) && (key !== "z" || event.shiftKey));
  if (bar.hidden || !work || isForBrowser || event.target.closest("input, select, textarea, .menu")) return;
  event.preventDefault();
  if (!event.repeat || !chart.hasAttribute("aria-busy")) inTurn(() => work(event));
});
done.addEventListener("submit", (event) => {
  event.preventDefault();
  inTurn(() => {
    setCorrecting(false);
    done.submit();
  });
});

// The analysis starts when the user leaves. If this is lost, it starts after the pause.
addEventListener("pagehide", () => {
  if ("pending" in state()) navigator.sendBeacon(done.action, new URLSearchParams({ csrfmiddlewaretoken: token, is_leaving: 1 }));
});
setInterval(() => {
  if (!("pending" in state()) || document.hidden || document.querySelector(".job")) return;
  inTurn(async () => {
    const before = state().analysis;
    await refreshList();
    if (state().analysis !== before) await showRange(chart, range());
  });
}, POLL_MS);

if (new URL(location).searchParams.has("correct") && !start.disabled) setCorrecting(true);
