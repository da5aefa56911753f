// The search for genes, and the view of one. Names only ever go into textContent.
"use strict";
const genes = JSON.parse(document.getElementById("genes").textContent);
const MOST_MATCHES = 30;
const CONFIDENT = 0.5;
const LEAST_CONFIDENCE = 0.005; // less is shown as 0
const view = document.getElementById("gene");
const matches = document.getElementById("matches");
const pairOf = genes.sides.map((_, side) => new Map(genes.pairs.map((pair, at) => [pair[side], at])));
const termTexts = genes.terms.map((term) => term.toLowerCase());

function add(parent, tag, text) {
  const child = parent.appendChild(document.createElement(tag));
  if (text !== undefined) child.textContent = text;
  return child;
}

function nameOf(side, node) {
  const { nodes, labels } = genes.sides[side];
  return labels?.[node] ? `${labels[node]} (${nodes[node]})` : nodes[node];
}

function geneButton(parent, side, node) {
  const button = add(parent, "button", nameOf(side, node));
  button.className = "link";
  button.addEventListener("click", () => showGene(side, node));
}

const partnerOf = (side, node) => genes.pairs[pairOf[side].get(node)]?.[1 - side];

// Each link as [the other node, "→", "←" or ""].
function linksOf(side, node) {
  const { tails, heads } = genes.sides[side];
  const found = [];
  tails.forEach((tail, at) => {
    if (tail === node) found.push([heads[at], genes.directed ? "→" : ""]);
    if (heads[at] === node) found.push([tail, genes.directed ? "←" : ""]);
  });
  return found;
}

function addTable(title, headings, lines, fillLine) {
  add(view, "h4", title);
  if (!lines.length) return add(view, "p", "None.");
  const holder = add(view, "div");
  holder.className = "wide";
  const table = add(holder, "table");
  const top = table.createTHead().insertRow();
  headings.forEach((heading) => add(top, "th", heading));
  const body = table.createTBody();
  lines.forEach((line) => fillLine(body.insertRow(), line));
}

function showNeighbours(side, node, partner) {
  const theirs = new Set(partner === undefined ? [] : linksOf(1 - side, partner).map(String));
  const lines = linksOf(side, node).map(([other, way]) =>
    ({ other, way, across: partnerOf(side, other), kept: theirs.has(`${partnerOf(side, other)},${way}`) }));
  lines.sort((a, b) => b.kept - a.kept);
  const title = `Interactions: ${lines.length}, of which ${lines.filter((line) => line.kept).length} are conserved`;
  addTable(title, ["neighbour", "interaction", "its partner"], lines, (row, { other, way, across, kept }) => {
    row.classList.toggle("conserved", kept);
    geneButton(row.insertCell(), side, other);
    add(row, "td", `${way} ${kept ? "conserved" : "not conserved"}`.trim());
    across === undefined ? add(row, "td", "none") : geneButton(row.insertCell(), 1 - side, across);
  });
}

function showHits(side, node, partner) {
  const hits = genes.hits.filter((hit) => hit[side] === node).sort((a, b) => b[2] - a[2]);
  const likely = hits.filter((hit) => hit[3] >= CONFIDENT).length;
  addTable("Sequence hits", ["gene", "bit score", "probability of orthology", ""], hits, (row, hit) => {
    const role = hit[3] < CONFIDENT ? "" : likely > 1 ? "co-ortholog" : "ortholog";
    geneButton(row.insertCell(), 1 - side, hit[1 - side]);
    add(row, "td", hit[2]);
    add(row, "td", hit[3] ? hit[3].toFixed(2) : "below 0.1");
    add(row, "td", [role, hit[1 - side] === partner && "the partner"].filter(Boolean).join(", "));
  });
}

function showGene(side, node) {
  const partner = partnerOf(side, node);
  view.replaceChildren();
  view.hidden = false;
  add(view, "h3", `${nameOf(side, node)}, in ${genes.files[side]}`);
  const summary = add(view, "p", partner === undefined ? "It is not aligned." : "Its partner is ");
  if (partner !== undefined) {
    geneButton(summary, 1 - side, partner);
    const number = genes.modules[pairOf[side].get(node)];
    summary.append(number ? `. The pair is in module ${number}.` : ". The pair is in no module.");
  }
  const candidates = genes.candidates.filter((row) => row[side] === node).sort((a, b) => b[2] - a[2]);
  const confidence = candidates.find((row) => row[1 - side] === partner)?.[2] ?? 0;
  if (partner !== undefined && genes.candidates.length && confidence < LEAST_CONFIDENCE) {
    add(view, "p", "This partner is a filler, with a confidence of 0: it only completes the alignment. Nothing says that the two correspond.");
  }
  if (genes.hits.length) showHits(side, node, partner);
  addTable("Candidates", ["gene", "confidence", ""], candidates, (row, candidate) => {
    geneButton(row.insertCell(), 1 - side, candidate[1 - side]);
    add(row, "td", candidate[2].toFixed(3));
    add(row, "td", candidate[1 - side] === partner ? "the partner" : "");
  });
  const terms = genes.sides[side].terms?.[node];
  const shared = new Set(genes.sides[1 - side].terms?.[partner]);
  if (terms) {
    addTable("GO terms", ["term", ""], terms, (row, term) => {
      add(row, "td", genes.terms[term]);
      add(row, "td", shared.has(term) ? "the partner has it too" : "");
    });
  }
  showNeighbours(side, node, partner);
}

function findGenes() {
  const wanted = search.value.trim().toLowerCase();
  const inTerm = termTexts.map((text) => text.includes(wanted));
  const found = [];
  const foundPairs = new Set();
  genes.sides.forEach(({ nodes, labels, terms }, side) => nodes.forEach((name, node) => {
    const names = [name.toLowerCase(), labels?.[node].toLowerCase() ?? ""];
    const rank = names.includes(wanted) ? 0 : names.some((text) => text.includes(wanted)) ? 1 : 2;
    if (!wanted || (rank === 2 && !terms?.[node].some((term) => inTerm[term]))) return;
    found.push({ side, node, rank });
    foundPairs.add(pairOf[side].get(node));
  }));
  found.sort((a, b) => a.rank - b.rank);
  matches.replaceChildren();
  view.hidden = true;
  if (wanted) matches.append(found.length ? `${found.length} found: ` : "No gene in either network has this name, label or term.");
  found.slice(0, MOST_MATCHES).forEach(({ side, node }) => geneButton(matches, side, node));
  if (found.length === 1 || found[0]?.rank === 0) showGene(found[0].side, found[0].node);
  alsoFound = foundPairs;
  draw();
}

search.addEventListener("input", findGenes);
