// The list of jobs, their downloads, and the report.
import { byId, element, request, requestJson, size } from "./common.js";

const PAGE_SIZE = 8;
const REGIONS = { weave: "txt", pyfstat: "json", condor: "txt" };
// How many clusters get regions, until the user says.
const BEST = 100;
const cursors = [];
let rows = new Map();
let formats, refresh, followed, latest, unseen, reported, next;
let latestAsked = 0;

export function setUpJobs(resultFormats, refreshPage) {
  [formats, refresh] = [resultFormats, refreshPage];
  addEventListener("message", ({ source, data }) => {
    const frame = document.querySelector("iframe");
    if (source === frame?.contentWindow && Number.isFinite(data)) frame.style.height = `${data}px`;
  });
  byId("older").onclick = () => {
    if (cursors.at(-1) !== next) cursors.push(next);
    refresh();
  };
  byId("newer").onclick = () => {
    cursors.pop();
    refresh();
  };
}

// Open this job's report once it is done.
export function follow(job) {
  followed = latest = unseen = job.id;
  cursors.length = 0;
  refresh();
}

// Resolves to whether any job shown is still to end.
export async function refreshJobs() {
  const asked = ++latestAsked;
  const before = cursors.length ? `&before=${cursors.at(-1)}` : "";
  const [page, usage] = await Promise.all(
    [`v1/jobs?limit=${PAGE_SIZE}${before}`, "v1/usage"].map((path) => requestJson("GET", path)));
  if (asked !== latestAsked) return true;
  next = page.next;
  byId("usage").textContent = `${size(usage.stored_bytes)} stored, of ${size(usage.max_stored_bytes)}`;
  byId("older").hidden = next === null;
  byId("newer").hidden = !cursors.length;
  byId("no-jobs").hidden = page.jobs.length > 0;

  // A row is rebuilt only when its state changes, so that it keeps focus and messages.
  rows = new Map(page.jobs.map((job) => {
    const known = rows.get(job.id);
    const row = known?.dataset.state === job.state ? known : makeRow(job);
    showProgress(row, job);
    return [job.id, row];
  }));
  const [list, wanted] = [byId("jobs"), [...rows.values()]];
  for (const row of [...list.children]) if (!wanted.includes(row)) row.remove();
  wanted.forEach((row, at) => list.children[at] === row || list.insertBefore(row, list.children[at]));

  if (rows.has(unseen)) {
    rows.get(unseen).scrollIntoView({ block: "center" });
    unseen = null;
  }
  const ready = page.jobs.find((job) => job.id === followed && job.state === "done");
  if (ready) showReport(ready);
  return page.jobs.some((job) => !job.finished);
}

function makeRow(job) {
  const note = element("p", { className: "error", role: "alert" }, job.error?.detail);
  const busy = element("small", { role: "status", hidden: true }, "Working…");
  const action = (label, act) => element("button", {
    async onclick() {
      this.disabled = true;
      busy.hidden = false;
      try {
        const warnings = await act();
        note.textContent = job.error?.detail ?? (Array.isArray(warnings) ? warnings.join(" ") : "");
      } catch (problem) {
        note.textContent = problem.detail;
      }
      this.disabled = false;
      busy.hidden = !row.querySelector("button:disabled");
    },
  }, label);
  const path = `v1/jobs/${job.id}`;
  const download = (label, part, ending) => action(`↓ ${label}`, () => save(job, part, ending));
  const group = (title, ...buttons) => element("div", { className: "actions" }, element("small", {}, title), ...buttons);
  const best = element("input", { type: "number", min: 1, placeholder: "all", value: job.clusters > BEST ? BEST : "" });
  const saveRegions = (format, extension) => best.reportValidity()
    && save(job, `followup?format=${format}${best.value && `&top=${best.valueAsNumber}`}`, `${format}-regions.${extension}`);
  const downloads = job.state !== "done" ? [] : [
    group("Clusters", ...formats.map((format) => download(format, `result?format=${format}`, `clusters.${format}`))),
    group("Follow-up", element("label", { className: "best" }, "best ", best, ` of ${job.clusters.toLocaleString("en")}`),
      ...Object.entries(REGIONS).map(([format, extension]) => action(`↓ ${format}`, () => saveRegions(format, extension)))),
    group("Other", download("labelled rows", "labelled", "labelled.csv"), download("report", "report", "report.html")),
  ];
  const actions = job.state === "done" ? [action("Report", () => showReport(job))] : [];
  actions.push(job.finished
    ? action("Remove", async () => {
      if (!confirm(`Remove ${job.name} and its result from the service?`)) return;
      await request("DELETE", path);
      if (reported === job.id) byId("report").hidden = true;
      await refresh();
    })
    : action("Cancel", () => request("DELETE", `${path}?keep=true`).then(refresh)));

  const when = (time) => new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const facts = [
    count(job.rows, "row"),
    job.clusters !== null && count(job.clusters, "cluster"),
    when(job.created),
    job.expires && `kept until ${new Date(job.expires).toLocaleDateString([], { month: "short", day: "numeric" })}`,
  ];
  const lists = job.notes.filter((one) => /^(segments|known_lines|hardware_injections) from /.test(one));
  const derived = job.notes.filter((one) => !lists.includes(one));
  const row = element("li", { id: `job-${job.id}` },
    element("div", { className: "heading" },
      element("strong", { className: "name" }, job.name),
      element("span", { className: `state ${job.state}` }, job.state)),
    element("small", {}, facts.filter(Boolean).join(" · ")),
    ...lists.map((one) => element("small", { className: "lists" }, one)),
    job.state === "running" && element("label", { className: "progress" }, element("progress"), element("small")),
    ...job.warnings.map((warning) => element("p", { className: "warning" }, `Warning: ${warning}`)),
    derived.length && element("details", { open: job.id === latest },
      element("summary", {}, "What was derived"), ...derived.map((one) => element("small", {}, one))),
    note,
    ...downloads,
    element("div", { className: "actions" }, ...actions),
    busy);
  row.dataset.state = job.state;
  return row;
}

function showProgress(row, { progress: { done, total } }) {
  const bar = row.querySelector("progress");
  if (!bar) return;
  if (done) Object.assign(bar, { max: total, value: done });
  bar.nextSibling.textContent = `${done.toLocaleString("en")} of ${count(total, "seed")}`;
}

const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

// Resolves to the download's warnings.
async function save(job, part, ending) {
  const blob = await request("GET", `v1/jobs/${job.id}/${part}`);
  const href = URL.createObjectURL(blob);
  const first = job.name.replace(/ and \d+ more$/, "").split("/").pop();
  const stem = first.replace(/(\.[a-z][a-z\d]*)?(\.(gz|bz2|xz))?$/i, "").replace(/[^\p{L}\p{N}._+-]+/gu, "_");
  element("a", { href, download: `${stem.slice(0, 100) || "cwcluster"}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
  return blob.warnings;
}

async function showReport(job) {
  reported = job.id;
  if (followed === job.id) followed = null;
  const status = (textContent, className) => Object.assign(byId("report-status"), { textContent, className });
  byId("report").hidden = false;
  byId("report-title").textContent = `Report on ${job.name}`;
  byId("report-frame").replaceChildren();
  status("Drawing…", "quiet");
  try {
    const page = await (await request("GET", `v1/jobs/${job.id}/report`)).text();
    if (reported !== job.id) return;
    const frame = element("iframe", { src: "report-frame", title: "Report", sandbox: "allow-scripts" });
    frame.addEventListener("load", () => frame.contentWindow.postMessage(page, "*"), { once: true });
    byId("report-frame").replaceChildren(frame);
    status("", "error");
    byId("report").scrollIntoView();
  } catch (problem) {
    if (reported === job.id) status(problem.detail, "error");
  }
}
