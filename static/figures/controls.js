// The dialog's fields for one plot, made from what its figure offers. Each writes to the plot's options.
import { axesOf, hasSpread, otherUnits, seriesIn } from "./adjusting.js";

export const valueOf = (input) => {
  if (input.type === "checkbox") return input.checked;
  return input.value === "" ? undefined : input.type === "number" ? input.valueAsNumber : input.value;
};

export function show(input, value) {
  if (input.type === "checkbox") input.checked = Boolean(value);
  else input.value = value ?? "";
}

export function fillControls(holder, plot, isLettered) {
  const { figure, options } = plot;
  const copyOf = (name) => holder.closest("dialog").querySelector(`template[data-for=${name}]`).content.cloneNode(true);
  const bound = (part, target, defaults = {}) => {
    const inputs = Object.fromEntries([...part.querySelectorAll("[data-option]")].map((input) => [input.dataset.option, input]));
    for (const [name, input] of Object.entries(inputs)) {
      show(input, target[name] ?? defaults[name]);
      input.addEventListener("input", () => ([target[name], plot.isChanged] = [valueOf(input), true]));
    }
    return inputs;
  };

  const whole = copyOf("plot");
  const units = otherUnits(figure);
  const unitMenu = whole.querySelector("[data-option=unit]");
  unitMenu.append(new Option(axesOf(figure).find((axis) => Object.keys(axis.factors).length)?.unit, ""), ...units.map((unit) => new Option(unit)));
  const offered = { spread: hasSpread(figure), unit: units.length, is_wide: isLettered };
  for (const [name, input] of Object.entries(bound(whole, options, { spread: "interval" }))) input.closest(".field").hidden = !offered[name];
  // A range or a title that was typed for one unit would be wrong in the next.
  unitMenu.addEventListener("input", () => {
    for (const axis of axesOf(figure)) if (Object.keys(axis.factors).length) options.axes[axis.name] = { log: options.axes[axis.name].log };
    fillControls(holder, plot, isLettered);
    holder.querySelector("[data-option=unit]").focus();
    holder.dispatchEvent(new Event("input", { bubbles: true }));
  });
  holder.replaceChildren(whole);

  for (const axis of axesOf(figure).toSorted((a, b) => a.keys[0][0].localeCompare(b.keys[0][0]))) {
    const part = copyOf("axis");
    const title = options.unit in axis.factors ? axis.title.replace(axis.unit, options.unit) : axis.title;
    const inputs = bound(part, ((options.axes ??= {})[axis.name] ??= {}), { log: axis.isLog });
    part.querySelector("legend").textContent = `${axis.keys[0][0] === "x" ? "Horizontal" : "Vertical"} axis${title && `: ${title}`}`;
    inputs.title.placeholder = title;
    inputs.log.closest(".field").hidden = !axis.canBeLog;
    for (const input of [inputs.min, inputs.max]) {
      input.closest(".field").hidden = !axis.hasRange;
      if (figure.layout[axis.keys[0]].meta?.is_clock) input.placeholder = "seconds";
    }
    holder.append(part);
  }

  const series = seriesIn(figure);
  if (series.size) holder.append(copyOf("all-series"));
  for (const [key, name] of series) {
    const part = copyOf("series");
    const inputs = bound(part, ((options.series ??= {})[key] ??= {}));
    Object.assign(inputs.name, { placeholder: name, ariaLabel: `Name of ${name}` });
    inputs.hidden.ariaLabel = `Hide ${name}`;
    holder.lastElementChild.append(part);
  }
}
