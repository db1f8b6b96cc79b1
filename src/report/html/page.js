
"use strict";
// Names come from untrusted jars, so everything reaches the page as a text node.

const PAGE_SIZE = 200;
const SEVERITIES = ["error", "warning", "note"];
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}]/gu;

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const filters = byId("filters").elements;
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
const archiveOf = (finding) => (report.artifacts.length ? finding.artifact.split("!/")[0] : finding.artifact);

/** Counts by severity under each key, the largest first. */
function tally(keyOf) {
  const groups = new Map();
  for (const finding of report.findings) {
    const key = keyOf(finding);
    if (!groups.has(key)) groups.set(key, { key, errors: 0, warnings: 0, notes: 0 });
    groups.get(key)[finding.severity + "s"] += 1;
  }
  return [...groups.values()].sort((a, b) => b.errors + b.warnings - a.errors - a.warnings);
}

function showTable(name, title, rows) {
  const table = byId("by-" + name);
  const audited = rows.some((row) => "methods" in row);
  const headings = [title, "Errors", "Warnings", "Notes", ...(audited ? ["Methods", "Per 1,000"] : [])];
  table.append(element("tr", "", ...headings.map((heading) => element("th", "", heading))));
  for (const row of rows) {
    const link = element("button", "", row.coordinates ? row.key.split("/").at(-1) : row.key);
    link.title = printable(row.key);
    link.onclick = () => {
      filters[name].value = filters[name].value === row.key ? "" : row.key;
      applyFilters();
    };
    const cells = [element("td", "", link, row.skipped ? element("span", "error", " incomplete") : "")];
    if (row.coordinates) cells[0].append(element("small", "faint", row.coordinates));
    for (const severity of SEVERITIES) {
      const count = row[severity + "s"];
      cells.push(element("td", count ? severity : "faint", number(count)));
    }
    if (audited) {
      const density = (1000 * (row.errors + row.warnings)) / Math.max(row.methods, 1);
      cells.push(element("td", "", number(row.methods)), element("td", "", density.toFixed(1)));
    }
    table.append(element("tr", "", ...cells));
  }
  table.closest("section").hidden = rows.length === 0;
  for (const key of rows.map((row) => row.key).sort()) filters[name].add(new Option(printable(key), key));
}

function excerpt(rows) {
  const lines = rows.map((row) =>
    element("span", row.is_fault ? "fault" : "", element("span", "label faint", row.label), row.text));
  return lines.length ? element("pre", "", ...lines) : "";
}

function traceStep(step) {
  const source = step.source ? element("pre", "", element("span", "", step.source.replaceAll("\t", " "))) : "";
  return element("li", "", element("span", "faint", step.frame + ": "), ...withCode(step.message), source);
}

function findingBody(finding) {
  return element("div", "body",
    excerpt(finding.excerpt),
    element("ol", "", ...finding.trace.map(traceStep)),
    element("p", "faint", ...withCode(report.rules[finding.rule].replace(/\s+/g, " "))),
    element("p", "faint", "Fingerprint ", element("code", "", finding.fingerprint)));
}

function findingRow(finding) {
  const row = element("details", "finding", element("summary", "",
    element("span", "kind " + finding.severity, `${finding.severity}[${finding.rule}]`),
    ...withCode(finding.message),
    element("span", "place faint", `${finding.position} in ${finding.member} (${finding.artifact})`)));
  // A body is made when it is first opened, which keeps long lists quick.
  row.firstChild.addEventListener("click", () => row.append(findingBody(finding)), { once: true });
  return row;
}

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

function applyFilters() {
  const words = filters.search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const [severity, rule, artifact] = [filters.severity.value, filters.rule.value, filters.artifact.value];
  matching = report.findings.filter((finding) =>
    (!severity || finding.severity === severity) &&
    (!rule || finding.rule === rule) &&
    (!artifact || archiveOf(finding) === artifact) &&
    words.every((word) => searchText(finding).includes(word)));
  byId("matches").value = `${number(matching.length)} of ${number(report.findings.length)}`;
  byId("findings").replaceChildren();
  showMore();
}

byId("headline").textContent = report.headline;
for (const remark of report.remarks) byId("remarks").append(element("li", "", remark));
for (const part of report.skipped) byId("skipped").lastElementChild.append(element("li", "", part));
byId("skipped").hidden = report.skipped.length === 0;

const ranking = report.artifacts.map((row) => ({ key: row.artifact, ...row }));
showTable("rule", "Rule", tally((finding) => finding.rule));
showTable("artifact", "Artifact", ranking.length ? ranking : tally(archiveOf));
for (const severity of SEVERITIES) filters.severity.add(new Option(severity));

document.querySelector("main").hidden = report.findings.length === 0;
byId("filters").addEventListener("input", applyFilters);
byId("filters").addEventListener("submit", (event) => event.preventDefault());
byId("more").addEventListener("click", showMore);
applyFilters();
