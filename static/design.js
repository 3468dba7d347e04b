// Moves a condition up or down its list. The neighbour is what moves, so that the button keeps the keyboard.
document.addEventListener("click", ({ target }) => {
  const item = target.dataset.step && target.closest("li");
  if (!item) return;
  const isUp = target.dataset.step < 0;
  const neighbour = isUp ? item.previousElementSibling : item.nextElementSibling;
  if (neighbour) item[isUp ? "after" : "before"](neighbour);
  const items = [...item.parentElement.children];
  const name = item.querySelector("[name=order]").value;
  document.getElementById("moved").textContent = `${name} is number ${items.indexOf(item) + 1} of ${items.length}.`;
});

// A large study has more cells than a server takes in one request, so only those that were changed are sent.
document.querySelector("form.design").addEventListener("formdata", ({ formData }) => {
  for (const [name, value] of Object.entries(JSON.parse(formData.get("shown")))) {
    if (formData.get(name) === value) formData.delete(name);
  }
});
