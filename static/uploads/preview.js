// The preview of an upload: counts what is ticked, marks new subjects, and sends the rows that were changed.

const form = document.getElementById("preview");
const all = form.querySelector("thead input");
const button = form.querySelector("button.primary");
const rows = [...form.querySelectorAll("[data-proposal]")];
const known = new Set([...form.querySelectorAll("datalist option")].map(({ value }) => value.toLowerCase()));
const field = (row, name) => row.querySelector(`[data-field=${name}]`);
const designs = [...document.querySelectorAll("form.table-design")];
const designOf = (design) => String(new URLSearchParams(new FormData(design)));
const asRead = designs.map(designOf);

function refresh() {
  const count = rows.filter((row) => field(row, "is_included").checked).length;
  button.textContent = `Add ${count.toLocaleString("en")} recording${count === 1 ? "" : "s"}`;
  // The rows show the design as it was read, so a changed one has to be applied first.
  const changed = designs.filter((design, index) => designOf(design) !== asRead[index]);
  for (const design of designs) design.querySelector("button").classList.toggle("primary", changed.includes(design));
  if (changed.length) button.textContent = "Apply the design first";
  button.disabled = !count || changed.length > 0;
  all.checked = count === rows.length;
  all.indeterminate = count > 0 && count < rows.length;
  for (const row of rows) {
    const [code, badge] = [field(row, "code"), row.querySelector(".badge")];
    const isKnown = known.has(code.value.trim().toLowerCase());
    code.required = field(row, "is_included").checked;
    badge.textContent = isKnown ? "In the study" : "New";
    badge.classList.toggle("good", isKnown);
  }
}

form.addEventListener("input", ({ target }) => {
  if (target === all) for (const row of rows) field(row, "is_included").checked = all.checked;
  if (target.dataset.field === "group") {
    const codeOf = (row) => field(row, "code").value.trim().toLowerCase();
    const code = codeOf(target.closest("tr"));
    for (const row of rows) if (codeOf(row) === code && field(row, "group") !== target) field(row, "group").value = target.value;
  }
  refresh();
});
for (const design of designs) design.addEventListener("input", refresh);

// Enter in a row goes to the next row. It would otherwise add everything, halfway through the checking.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.dataset.field) return;
  event.preventDefault();
  const next = event.target.closest("tr").nextElementSibling;
  (next ? field(next, event.target.dataset.field) : button).focus();
});

form.addEventListener("submit", () => {
  const changes = {};
  for (const input of form.querySelectorAll("[data-field]")) {
    const [now, before] = input.type === "checkbox" ? [input.checked, input.defaultChecked] : [input.value, input.defaultValue];
    if (now !== before) (changes[input.closest("tr").dataset.proposal] ??= {})[input.dataset.field] = now;
  }
  form.elements.changes.value = JSON.stringify(changes);
  button.disabled = true;
});

refresh();
