// A sheet as a file: SVG, PNG or PDF.
import { Unprintable } from "./sheet.js";

const MM_PER_INCH = 25.4;
const PNG_HEADER_BYTES = 33; // the signature and the IHDR chunk

export const svgOf = (svg) => new Blob([new XMLSerializer().serializeToString(svg)], { type: "image/svg+xml" });

export async function pngOf(svg, dpi) {
  const [width, height] = ["width", "height"].map((side) => Math.round((parseFloat(svg.getAttribute(side)) / MM_PER_INCH) * dpi));
  const image = Object.assign(new Image(), { src: URL.createObjectURL(svgOf(svg)) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const context = canvas.getContext("2d");
  context.fillStyle = "white";
  context.fillRect(0, 0, width, height);
  context.drawImage(image, 0, 0, width, height);
  URL.revokeObjectURL(image.src);
  const png = await new Promise((resolve) => canvas.toBlob(resolve));
  if (!png) throw new Unprintable(`The browser cannot make a picture of ${width} × ${height} pixels. Choose a lower resolution.`);
  return new Blob([png.slice(0, PNG_HEADER_BYTES), resolutionChunk(dpi), png.slice(PNG_HEADER_BYTES)], { type: "image/png" });
}

// PNG's pHYs chunk: its length, its name, pixels per metre across and down, the unit, and a CRC-32.
function resolutionChunk(dpi) {
  const bytes = new Uint8Array(21);
  const view = new DataView(bytes.buffer);
  view.setUint32(0, 9);
  bytes.set(new TextEncoder().encode("pHYs"), 4);
  for (const at of [8, 12]) view.setUint32(at, Math.round((1000 * dpi) / MM_PER_INCH));
  bytes[16] = 1;
  let crc = ~0;
  for (const byte of bytes.subarray(4, 17)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  view.setUint32(17, ~crc);
  return bytes;
}

export async function pdfOf(svg, url) {
  const body = new FormData();
  body.append("svg", svgOf(svg));
  return (await post(url, body)).blob();
}

// A refusal is thrown in the server's own words.
export async function post(url, body) {
  const headers = JSON.parse(document.body.getAttribute("hx-headers"));
  const response = await fetch(url, { method: "POST", body, headers }).catch(() => null);
  if (response?.ok && !response.redirected) return response;
  const page = new DOMParser().parseFromString((await response?.text()) ?? "", "text/html");
  const reason = response?.status === 400 && page.querySelector("main p")?.textContent;
  throw new Unprintable(reason || "The server did not take this. Reload the page, and try again.");
}

export function download(blob, name) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const fileName = (stem, caveats, format) => `${[stem, ...caveats].join("-").replaceAll(" ", "-")}.${format}`;
