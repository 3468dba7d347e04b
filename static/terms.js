// data-term: the address of a term's explanation, which opens beside it.
const MARGIN_PX = 8;
const note = Object.assign(document.createElement("div"), { id: "term", role: "dialog", tabIndex: -1, hidden: true });
document.body.append(note);
let opener;

function close(refocus) {
  const term = opener;
  opener = null;
  note.hidden = true;
  term?.setAttribute("aria-expanded", "false");
  if (refocus) term?.focus();
}

async function toggle(term) {
  const wasOpen = term === opener;
  close(wasOpen);
  if (wasOpen) return;
  opener = term;
  const html = await fetch(term.dataset.term).then((response) => response.ok && response.text(), () => "");
  if (term !== opener) return;
  note.innerHTML = html || "<p>No answer from the server. Try again.</p>";
  listChoices(term.closest(".field"));
  note.ariaLabel = term.textContent;
  note.hidden = false;
  place(term.getBoundingClientRect());
  term.setAttribute("aria-expanded", "true");
  note.focus({ preventScroll: true });
}

// Those that the field offers, under its own titles, with the chosen first.
function listChoices(field) {
  const offered = [...(field?.querySelectorAll("option") ?? [])];
  for (const row of note.querySelectorAll("[data-choice]")) {
    const choice = offered.find(({ value }) => value === row.dataset.choice);
    if (!choice) row.remove();
    else (row.querySelector("a") ?? row.firstChild).textContent = choice.text;
    if (choice?.selected) row.parentNode.prepend(row);
  }
}

function place({ left, top, bottom }) {
  const { clientWidth, clientHeight } = document.documentElement;
  const isAbove = bottom + note.offsetHeight + MARGIN_PX > clientHeight && top > note.offsetHeight + MARGIN_PX;
  note.style.left = `${scrollX + Math.max(MARGIN_PX, Math.min(left, clientWidth - note.offsetWidth - MARGIN_PX))}px`;
  note.style.top = `${scrollY + (isAbove ? top - note.offsetHeight - MARGIN_PX : bottom + MARGIN_PX)}px`;
}

document.addEventListener("click", ({ target }) => {
  const term = target.closest("[data-term]");
  if (term) toggle(term);
  else if (!note.contains(target)) close(false);
});

document.addEventListener("keydown", (event) => {
  const { key, shiftKey, target } = event;
  // The note is last in the page, so the Tab key would leave it for the browser's own controls.
  const edge = shiftKey ? note : ([...note.querySelectorAll("a")].at(-1) ?? note);
  if (target.matches("[data-term]") && ["Enter", " "].includes(key)) toggle(target);
  else if (opener && (key === "Escape" || (key === "Tab" && target === edge))) close(true);
  else return;
  event.preventDefault();
});
