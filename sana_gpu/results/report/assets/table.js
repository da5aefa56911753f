// The searchable, sortable table. Names only ever go into textContent.
"use strict";
const { columns, rows, links, order } = JSON.parse(document.getElementById("data").textContent);
const PAGE = 15;
const table = document.getElementById("pairs");
const [search, filter, more] = ["search", "filter", "more"].map((id) => document.getElementById(id));
const isText = columns.map((_, column) => rows.some((row) => typeof row[column] === "string"));
const texts = rows.map((row) => row.filter((_, column) => isText[column]).join("\n").toLowerCase());
const sorted = rows.map((_, at) => at);
const collator = new Intl.Collator();
let shown = PAGE;
let module = null;
let alsoFound = new Set(); // rows whose genes the search has found by other means

function fill(cell, at, column) {
  const address = links[column]?.[at];
  const holder = address ? cell.appendChild(document.createElement("a")) : cell;
  if (address) Object.assign(holder, { href: address, target: "_blank", rel: "noreferrer" });
  holder.textContent = rows[at][column] ?? "";
  cell.classList.toggle("number", !isText[column]);
}

function draw() {
  const wanted = search.value.trim().toLowerCase();
  const moduleColumn = columns.lastIndexOf("module");
  const found = sorted.filter((at) =>
    (texts[at].includes(wanted) || alsoFound.has(at)) && (module === null || rows[at][moduleColumn] === module));
  const body = table.tBodies[0];
  body.replaceChildren();
  for (const at of found.slice(0, shown)) {
    const line = body.insertRow();
    columns.forEach((_, column) => fill(line.insertCell(), at, column));
  }
  document.getElementById("count").textContent =
    `${Math.min(shown, found.length)} of ${found.length} rows`;
  more.hidden = found.length <= shown;
}

function sortBy(column) {
  const headings = table.tHead.rows[0].cells;
  const before = headings[column].getAttribute("aria-sort");
  const ascending = before ? before === "descending" : isText[column];
  const compare = isText[column]
    ? (a, b) => collator.compare(a ?? "", b ?? "")
    : (a, b) => (a ?? -1) - (b ?? -1);
  sorted.sort((a, b) => (ascending ? 1 : -1) * compare(rows[a][column], rows[b][column]));
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", ascending ? "ascending" : "descending");
  draw();
}

function showModule(number) {
  module = number;
  shown = PAGE;
  filter.hidden = number === null;
  filter.textContent = `Module ${number} only: show all`;
  draw();
  search.scrollIntoView({ block: "start" });
}

function saveDrawing(card) {
  const text = new XMLSerializer().serializeToString(card.querySelector("svg"));
  const href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
  Object.assign(document.createElement("a"), { href, download: `module-${card.dataset.module ?? "overview"}.svg` }).click();
}

columns.forEach((name, column) => {
  const heading = table.tHead.rows[0].appendChild(document.createElement("th"));
  heading.classList.toggle("number", !isText[column]);
  const button = heading.appendChild(document.createElement("button"));
  button.textContent = name;
  button.addEventListener("click", () => sortBy(column));
});
for (const card of document.querySelectorAll("[data-module]")) {
  card.addEventListener("click", (event) =>
    event.target.matches(".save") ? saveDrawing(card) : showModule(Number(card.dataset.module)));
}
document.getElementById("overview")?.addEventListener("click", ({ target, currentTarget }) => {
  const tile = target.closest("[data-tile]");
  if (tile) showModule(Number(tile.dataset.tile));
  if (target.matches(".save")) saveDrawing(currentTarget);
});
filter.addEventListener("click", () => showModule(null));
search.addEventListener("input", () => { shown = PAGE; draw(); });
more.addEventListener("click", () => { shown *= 4; draw(); });
order.forEach(sortBy);
