// Paper cannot scroll, so a table that is wider than the page is set smaller.
const PAGE_PX = 680;

await document.fonts.ready;
for (const table of document.querySelectorAll(".paper table")) {
  if (table.offsetWidth > PAGE_PX) table.style.zoom = (PAGE_PX - 8) / table.offsetWidth;
}
