// The tick boxes of the calibration form.
const form = document.getElementById("plan");
const boxes = () => [...form.querySelectorAll("input[name=points]")];

function count() {
  const output = form.querySelector("output");
  if (output) output.value = `${boxes().filter((box) => box.checked).length} of ${boxes().length} ticked`;
}

// The server takes only so many fields, so the ticks go as one.
form?.addEventListener("formdata", ({ formData }) => formData.set("points", formData.getAll("points").join(",")));

// With Shift, a click sets every box from the one clicked before.
let lastClicked;
form?.addEventListener("click", ({ target, shiftKey }) => {
  const all = boxes();
  if (target.dataset.tick) all.forEach((box) => (box.checked = target.dataset.tick === "all"));
  if (target.name === "points") {
    const [first, last] = [all.indexOf(lastClicked), all.indexOf(target)].sort((a, b) => a - b);
    if (shiftKey && first >= 0) all.slice(first, last + 1).forEach((box) => (box.checked = target.checked));
    lastClicked = target;
  }
  count();
});

// Another site, source, window or delay gives other references, so the old ticks must not be sent with it.
form?.addEventListener("input", ({ target }) => {
  if (!/^(rule|site|source|monitor_.*)$/.test(target.name)) return;
  boxes().forEach((box) => (box.checked = false));
  htmx.trigger(form, "references-changed");
});
form?.addEventListener("htmx:afterSettle", count);
