// The text of a printed figure, in Plotly's markup. All of it is FONT_PX high, and the picture is then scaled.

export const FONT_PX = 12;
export const LINE_PX = 1.3 * FONT_PX;
// Journals ask for Arial or Helvetica. Liberation Sans has the same widths, and the server sets PDFs in it.
export const FAMILY = "Arial, 'Liberation Sans', Helvetica, sans-serif";

const ruler = document.createElement("canvas").getContext("2d");
const SCRIPTS = { sup: /[⁰¹²³⁴-⁹⁺⁻]+/g, sub: /[₀-₉]+/g };

export const escaped = (typed) => typed.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "%&#123;");

export function plain(markup) {
  const bare = String(markup ?? "").replaceAll("<br>", " ").replace(/<[^>]*>/g, "");
  return new DOMParser().parseFromString(bare, "text/html").body.textContent;
}

export const lineCount = (markup) => (markup ? markup.split("<br>").length : 0);

export function widthOf(markup) {
  ruler.font = `${markup.includes("<b>") ? "bold " : ""}${FONT_PX}px ${FAMILY}`;
  return Math.max(...markup.split("<br>").map((line) => ruler.measureText(/[<&]/.test(line) ? plain(line) : line).width));
}

// Breaks at spaces, though not within "p = 0.02" if that fits. A word that is too long for a line stands alone on it.
export function wrapped(markup, widthPx) {
  const lines = [];
  for (const given of markup.split("<br>")) {
    const [first, ...words] = given.split(/(?<!=|&lt;) (?!=|&lt;)/).flatMap((word) => (widthOf(word) > widthPx ? word.split(" ") : word));
    lines.push(first);
    for (const word of words) {
      if (widthOf(`${lines.at(-1)} ${word}`) <= widthPx) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
  }
  return lines.join("<br>");
}

// Few fonts have a ⁵ or a ₂, and a missing letter would put its whole line in another font.
export function withScripts(markup) {
  for (const [tag, letters] of Object.entries(SCRIPTS)) {
    markup = markup.replace(letters, (run) => (/^[¹²³]$/.test(run) ? run : `<${tag}>${run.normalize("NFKC")}</${tag}>`));
  }
  return markup;
}
