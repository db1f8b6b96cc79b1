
"use strict";
// Names come from untrusted jars, so everything reaches the page as a text node.

const PAGE_SIZE = 200;
const SEVERITIES = ["error", "warning", "note"];
const CONFIDENCES = ["high", "medium", "low"];
const REACHES = ["reached", "not reached"];
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}]/gu;

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const filters = byId("filters").elements;
const findings = report.groups.flat();
const knowsReach = findings.some((finding) => finding.reach);
/** The findings that pass the filters, grouped by cause. */
let matching = [];

function printable(text) {
  return text.replace(UNPRINTABLE, (c) => "\\u" + c.charCodeAt(0).toString(16).padStart(4, "0"));
}

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.map((child) => (typeof child === "string" ? printable(child) : child)));
  return node;
}

function withCode(text) {
  return text.split("`").map((part, index) => (index % 2 ? element("code", "", part) : part));
}

const number = (value) => value.toLocaleString("en");

/** Counts by severity under each key, the largest first. */
function tally(keyOf) {
  const groups = new Map();
  for (const finding of findings) {
    const key = keyOf(finding);
    if (!groups.has(key)) groups.set(key, { key, errors: 0, warnings: 0, notes: 0 });
    groups.get(key)[finding.severity + "s"] += 1;
  }
  return [...groups.values()].sort((a, b) => b.errors + b.warnings - a.errors - a.warnings);
}

const countCell = (count, className = "") => element("td", count ? className : "faint", number(count));

/** Each column is a heading, what it means, and the cell of a row. */
const SEVERITY_COLUMNS = [
  ["Errors", "", (row) => countCell(row.errors, "error")],
  ["Warnings", "", (row) => countCell(row.warnings, "warning")],
  ["Notes", "", (row) => countCell(row.notes, "note")],
];

function rankingColumns(rows) {
  const hasDeclarations = rows.some((row) => row.declarations);
  return [
    ["Likely bugs", "The sum of the causes' scores",
      (row) => element("td", row.likely_bugs ? "" : "faint", row.likely_bugs.toFixed(1))],
    ["Causes", "Findings that one fix would mend count once", (row) => countCell(row.causes)],
    knowsReach && ["Reached", "The causes that the application reaches", (row) => countCell(row.reached, "error")],
    hasDeclarations && ["Declarations", "Broken annotations with no failing use", (row) => countCell(row.declarations)],
    ["Findings", "", (row) => countCell(row.errors + row.warnings + row.notes)],
    ["Methods", "", (row) => countCell(row.methods)],
  ].filter(Boolean);
}

function showTable(name, title, columns, rows) {
  const table = byId("by-" + name);
  const headings = columns.map(([heading, title]) => Object.assign(element("th", "", heading), { title }));
  table.append(element("tr", "", element("th", "", title), ...headings));
  for (const row of rows) {
    const link = element("button", "", row.coordinates ? row.key.split("/").at(-1) : row.key);
    link.title = printable(row.key);
    link.onclick = () => {
      filters[name].value = filters[name].value === row.key ? "" : row.key;
      applyFilters();
    };
    const first = element("td", "", link, row.skipped ? element("span", "error", " incomplete") : "");
    if (row.coordinates) first.append(element("small", "faint", row.coordinates));
    table.append(element("tr", "", first, ...columns.map(([, , cell]) => cell(row))));
  }
  table.closest("section").hidden = rows.length === 0;
  for (const key of rows.map((row) => row.key).sort()) filters[name].add(new Option(printable(key), key));
}

function listingRow({ label, parts: [before, fault, after], role }) {
  const code = element("span", "", before, fault && element("mark", "", fault), after);
  return element("span", role, element("span", "label faint", label), code);
}

function listing({ title, isSource, rows }) {
  const caption = title ?? (isSource ? "" : "Rebuilt from the bytecode");
  return element("figure", "",
    caption && element("figcaption", "faint", caption),
    element("pre", "", ...rows.map(listingRow)));
}

function traceStep(step) {
  const source = step.source ? element("pre", "", element("span", "", step.source.replaceAll("\t", " "))) : "";
  return element("li", "", element("span", "faint", step.frame + ": "), ...withCode(step.message), source);
}

function section(title, tag, items) {
  return items.length ? element("section", "", element("h3", "", title), element(tag, "", ...items)) : "";
}

function findingBody(finding, others) {
  const reason = (text) => element("li", "", ...withCode(text));
  return element("div", "body",
    ...finding.listings.map(listing),
    section("The path", "ol", finding.trace.map(traceStep)),
    section("The calls from the application", "ol", finding.chain.map(traceStep)),
    section(`Why it scores ${finding.score.toFixed(2)}`, "ul", finding.reasons.map(reason)),
    section("Other findings with this cause", "div", others.map((other) => disclosure("other", other, []))),
    element("p", "faint", ...withCode(report.rules[finding.rule].replace(/\s+/g, " "))),
    element("p", "faint", "Fingerprint ", element("code", "", finding.fingerprint)));
}

function disclosure(className, finding, others) {
  const badge = (className, text) => element("span", "badge " + className, text);
  const row = element("details", className, element("summary", "",
    element("span", "kind " + finding.severity, `${finding.severity}[${finding.rule}]`),
    ...withCode(finding.message),
    element("span", "place faint",
      badge(finding.confidence, `${finding.confidence} ${finding.score.toFixed(2)}`),
      finding.reach && badge(finding.chain.length ? "reached" : "", finding.reach),
      others.length ? badge("", `${number(others.length + 1)} places`) : "",
      `${finding.position} in ${finding.member} (${finding.artifact})`)));
  // A body is made when it is first opened, which keeps long lists quick.
  row.firstChild.addEventListener("click", () => row.append(findingBody(finding, others)), { once: true });
  return row;
}

const findingRow = ([finding, ...others]) => disclosure("finding", finding, others);

function showMore() {
  const list = byId("findings");
  const shown = list.childElementCount;
  list.append(...matching.slice(shown, shown + PAGE_SIZE).map(findingRow));
  byId("more").hidden = list.childElementCount === matching.length;
}

function searchText(finding) {
  const { rule, message, member, position, artifact, fingerprint } = finding;
  return (finding.searchText ??= [rule, message, member, position, artifact, fingerprint].join(" ").toLowerCase());
}

const compareText = new Intl.Collator("en", { numeric: true }).compare;
const byReach = (a, b) => Math.sign(b.chain.length) - Math.sign(a.chain.length);
const ORDERS = {
  score: ([a], [b]) => byReach(a, b) || b.score - a.score,
  place: ([a], [b]) => byReach(a, b) || compareText(a.artifact, b.artifact) || compareText(a.position, b.position),
};

function applyFilters() {
  const words = filters.search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const chosen = Object.entries({
    severity: filters.severity.value,
    confidence: filters.confidence.value,
    reach: filters.reach.value,
    rule: filters.rule.value,
    archive: filters.artifact.value,
  }).filter(([, value]) => value);
  const passes = (finding) =>
    chosen.every(([field, value]) => finding[field] === value) &&
    words.every((word) => searchText(finding).includes(word));
  matching = report.groups.map((group) => group.filter(passes)).filter((group) => group.length);
  if (filters.order.value) matching.sort(ORDERS[filters.order.value]);
  byId("matches").value = `${number(matching.flat().length)} of ${number(findings.length)}`;
  byId("findings").replaceChildren();
  showMore();
}

byId("headline").textContent = report.headline;
for (const remark of report.remarks) byId("remarks").append(element("li", "", remark));
for (const part of report.skipped) byId("skipped").lastElementChild.append(element("li", "", part));
byId("skipped").hidden = report.skipped.length === 0;

const ranking = report.artifacts.map((row) => ({ key: row.artifact, ...row }));
showTable("rule", "Rule", SEVERITY_COLUMNS, tally((finding) => finding.rule));
if (ranking.length) showTable("artifact", "Archive", rankingColumns(ranking), ranking);
else showTable("artifact", "Artifact", SEVERITY_COLUMNS, tally((finding) => finding.archive));
for (const severity of SEVERITIES) filters.severity.add(new Option(severity));
for (const confidence of CONFIDENCES) filters.confidence.add(new Option(confidence));
for (const reach of REACHES) filters.reach.add(new Option(reach));
filters.reach.hidden = !knowsReach;

document.querySelector("main").hidden = findings.length === 0;
byId("filters").addEventListener("input", applyFilters);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("more").addEventListener("click", showMore);
applyFilters();
