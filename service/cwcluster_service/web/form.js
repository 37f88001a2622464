// The form for a new job. Its fields come from the OpenAPI document.
import { byId, element, kindsOf, requestJson } from "./common.js";

const MAIN = ["df", "df1dot", "dsky", "n99", "seed_threshold", "occupant_threshold", "statistic"];
const FIRST = ["preset", "method", "segments", "t_coh"];
const FILES = ["segments", "known_lines"];
const form = byId("new-job");
const controls = new Map();
let files = [];

export function setUpForm(parameters, limits, onSubmitted) {
  for (const [name, schema] of Object.entries(parameters)) {
    const group = MAIN.includes(name) ? "main-parameters" : "other-parameters";
    if (FIRST.includes(name)) byId("config").parentNode.before(field(name, schema));
    else byId(group).append(field(name, schema));
  }
  const rows = limits.max_candidates.toLocaleString("en");
  byId("size-limit").textContent = `Up to ${size(limits.max_body_bytes)} and ${rows} rows.`;

  byId("files").onchange = ({ target }) => {
    add([...target.files]);
    target.value = "";
  };
  // Anywhere on the page: a near miss would otherwise open the file in place of it.
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    if (event.target.type === "file" && event.target !== byId("files")) return;
    event.preventDefault();
    add([...event.dataTransfer.files]);
  };
  byId("config").onchange = showFiles;
  byId("clear-config").onclick = () => {
    byId("config").value = "";
    showFiles();
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    byId("submit").disabled = true;
    showProblem({ detail: "", errors: [] });
    try {
      onSubmitted(await submit(limits));
      files = [];
      showFiles();
    } catch (problem) {
      showProblem(problem);
    }
    byId("submit").disabled = false;
    byId("upload").textContent = "";
  };
}

function field(name, schema) {
  const id = `parameters.${name}`;
  const kinds = kindsOf(schema);
  const choices = kinds.flatMap((kind) => kind.enum ?? (kind.type === "boolean" ? [true, false] : []));
  const blank = schema.default === undefined || schema.default === null ? "" : `${schema.default}`;
  const control = FILES.includes(name)
    ? element("input", { id, type: "file", multiple: true })
    : choices.length
    ? element("select", { id }, new Option(blank ? `default (${blank})` : "none", ""),
      ...choices.map((choice) => new Option(choice)))
    : element("input", { id, placeholder: blank, spellcheck: false, autocapitalize: "off" });
  control.setAttribute("aria-describedby", `${id}-error`);
  controls.set(name, control);
  return element("div", { className: "field" },
    element("label", { htmlFor: id }, name),
    control,
    element("p", { id: `${id}-error`, className: "error" }),
    element("small", {}, schema.description));
}

function add(added) {
  for (const file of added) {
    const isSame = (other) => ["name", "size", "lastModified"].every((key) => other[key] === file[key]);
    if (file.name.endsWith(".toml")) {
      const holder = new DataTransfer();
      holder.items.add(file);
      byId("config").files = holder.files;
    } else if (!files.some(isSame)) {
      files.push(file);
    }
  }
  showFiles();
}

function showFiles() {
  byId("clear-config").hidden = !byId("config").files.length;
  byId("chosen").replaceChildren(...files.map((file) => {
    const onclick = () => {
      files = files.filter((other) => other !== file);
      showFiles();
    };
    return element("li", {},
      element("span", { className: "name" }, file.name),
      element("small", {}, size(file.size)),
      element("button", { type: "button", className: "link", onclick }, "Remove"));
  }));
}

async function submit(limits) {
  const refusal = (message) => ({ errors: [{ field: "files", message }] });
  if (!files.length) throw refusal("Choose one or more files.");
  if (files.reduce((sum, file) => sum + file.size, 0) > limits.max_body_bytes) {
    throw refusal(`Together these are over ${size(limits.max_body_bytes)}. Try compressing them.`);
  }
  // Values stay text, so that the service checks them as it does for every other route.
  const given = [...controls].filter(([name]) => !FILES.includes(name)).map(([name, { value }]) => [name, value.trim()]);
  const body = new FormData();
  body.append("parameters", JSON.stringify(Object.fromEntries(given.filter(([, value]) => value))));
  for (const file of byId("config").files) body.append("config", file);
  for (const name of FILES) for (const file of controls.get(name).files) body.append(name, file);
  for (const file of files) body.append("files", file);
  const onUpload = (share) => {
    byId("upload").textContent = share < 1 ? `Uploading: ${Math.floor(100 * share)}%` : "Reading…";
  };
  return requestJson("POST", "v1/jobs", { body, onUpload });
}

function showProblem({ detail, errors = [] }) {
  for (const note of form.querySelectorAll(".error")) note.textContent = "";
  for (const control of form.elements) control.removeAttribute("aria-invalid");
  const faulty = errors.map(({ field, message }) => {
    const control = form.elements[/^(candidates|body)/.test(field) ? "files" : field];
    if (!control) return null;
    byId(`${control.id}-error`).append(`${message} `);
    control.setAttribute("aria-invalid", "true");
    control.closest("details")?.setAttribute("open", "");
    return control;
  });
  const isPlaced = faulty.length && faulty.every(Boolean);
  byId("form-error").textContent = isPlaced ? "Not submitted: see the marked fields." : detail;
  faulty.find(Boolean)?.focus();
}

function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}
