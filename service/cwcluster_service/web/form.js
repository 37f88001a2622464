// The form for a new job. Its fields come from the OpenAPI document.
import { byId, element, kindsOf, requestJson, size } from "./common.js";
import { chosen, filesAreReady, removeFiles, setUpFiles } from "./files.js";

const MAIN = ["df", "df1dot", "dsky", "n99", "seed_threshold", "occupant_threshold", "t_coh", "statistic"];
const FIRST = ["method", "preset", "hardware_injections"];
// These are given as files.
const LISTS = ["segments", "known_lines"];
const HINTS = { hardware_injections: "Tag clusters at LIGO's injections of this run. Drop other known sources as files." };
const form = byId("new-job");
const controls = new Map();
// Fields that the user has filled. The others only show what a config or a preset gives.
const typed = new Set();
let latestAsked = 0;

export function setUpForm(parameters, limits, onSubmitted) {
  for (const [name, schema] of Object.entries(parameters)) {
    const group = FIRST.includes(name) ? "first" : MAIN.includes(name) ? "main" : "other";
    if (!LISTS.includes(name)) byId(`${group}-parameters`).append(field(name, schema));
  }
  const rows = limits.max_candidates.toLocaleString("en");
  byId("size-limit").textContent = `Up to ${size(limits.max_body_bytes)} and ${rows} rows.`;
  setUpFiles(preview);
  form.onsubmit = async (event) => {
    event.preventDefault();
    byId("submit").disabled = true;
    latestAsked++;
    showProblem({});
    try {
      onSubmitted(await submit(limits));
      startAfresh();
    } catch (problem) {
      latestAsked++;
      showProblem(problem, "Not submitted: see the marked fields.")?.focus();
    }
    byId("submit").disabled = false;
    byId("upload").textContent = "";
  };
}

// The next toplist may be of another search, which this one's segments and values would spoil.
function startAfresh() {
  typed.clear();
  for (const control of controls.values()) control.value = "";
  for (const fold of form.querySelectorAll("details")) fold.open = false;
  removeFiles(() => true);
}

function field(name, schema) {
  const id = `parameters.${name}`;
  // Of the known sources, the runs are a choice, and the others come in files.
  const kinds = name === "hardware_injections" ? kindsOf(kindsOf(schema)[0].items) : kindsOf(schema);
  const choices = kinds.flatMap((kind) => kind.enum ?? (kind.type === "boolean" ? [true, false] : []));
  const blank = schema.default === undefined || schema.default === null ? "" : `${schema.default}`;
  const control = choices.length
    ? element("select", { id }, new Option(blank ? `default (${blank})` : "none", ""),
      ...choices.map((choice) => new Option(choice)))
    : element("input", { id, placeholder: blank, spellcheck: false, autocapitalize: "off" });
  control.setAttribute("aria-describedby", `${id}-error`);
  control.oninput = () => typed.add(name);
  control.onchange = () => {
    typed[control.value.trim() ? "add" : "delete"](name);
    preview();
  };
  controls.set(name, control);
  return element("div", { className: "field" },
    element("label", { htmlFor: id }, name, " ", element("span", { className: "mark" })),
    control,
    element("p", { id: `${id}-error`, className: "error" }),
    element("small", {}, HINTS[name] ?? schema.description));
}

// Values stay text, so that the service checks them as it does for every other route.
function bodyOf(files) {
  const body = new FormData();
  const given = [...typed].map((name) => [name, controls.get(name).value.trim()]);
  body.append("parameters", JSON.stringify(Object.fromEntries(given.filter(([, value]) => value))));
  for (const { kind, file } of files) body.append(kind, file);
  return body;
}

// Show what the config and the preset give, and what the method still needs.
async function preview() {
  const asked = ++latestAsked;
  try {
    const body = bodyOf(chosen.filter(({ kind }) => kind !== "files"));
    const { parameters, method, required } = await requestJson("POST", "v1/parameters", { body });
    if (asked !== latestAsked) return;
    showProblem({});
    const source = chosen.some(({ kind }) => kind === "config") ? "from config" : "from preset";
    byId("needs").textContent = required.some((name) => !(name in parameters))
      ? `${method} needs the marked fields, unless a file's header has them.`
      : `${method} has or derives all that it needs.`;
    for (const [name, control] of controls) {
      const value = parameters[name] ?? "";
      const isGiven = !typed.has(name) && value !== "";
      if (!typed.has(name)) {
        control.value = [value].flat().map((part) => (typeof part === "object" ? "…" : part)).join(", ");
      }
      const isRequired = required.includes(name);
      control.ariaRequired = isRequired;
      control.labels[0].lastChild.textContent = isGiven ? source : isRequired ? "required" : "";
      control.labels[0].lastChild.classList.toggle("required", isRequired && !isGiven);
      if (isGiven || isRequired) reveal(control);
    }
  } catch (problem) {
    if (asked === latestAsked) showProblem(problem, "");
  }
}

// A field that matters moves out from among the many that seldom do.
function reveal(control) {
  if (control.closest("#other-parameters") && control !== document.activeElement) {
    byId("main-parameters").append(control.parentNode);
  }
  control.closest("details")?.setAttribute("open", "");
}

async function submit(limits) {
  await filesAreReady();
  const refusal = (message) => ({ errors: [{ field: "files", message }] });
  if (!chosen.some(({ kind }) => kind === "files")) throw refusal("Choose one or more files of candidates.");
  // The service would let the files beat the choice.
  if (typed.has("hardware_injections") && chosen.some(({ kind }) => kind === "hardware_injections")) {
    throw refusal("Choose either a run under hardware_injections or files of known sources, not both.");
  }
  if (chosen.reduce((sum, { file }) => sum + file.size, 0) > limits.max_body_bytes) {
    throw refusal(`Together these are over ${size(limits.max_body_bytes)}. Try compressing them.`);
  }
  const onUpload = (share) => {
    byId("upload").textContent = share < 1 ? `Uploading: ${Math.floor(100 * share)}%` : "Reading…";
  };
  return requestJson("POST", "v1/jobs", { body: bodyOf(chosen), onUpload });
}

// Gives the first control at fault.
function showProblem({ detail = "", errors = [] }, ifPlaced) {
  for (const note of form.querySelectorAll(".error")) note.textContent = "";
  for (const control of form.elements) control.removeAttribute("aria-invalid");
  const faulty = errors.map(({ field, message }) => {
    const own = form.elements[field];
    const name = field.replace(/^parameters\./, "");
    const isList = [...LISTS, "config"].includes(name);
    const control = own ?? (isList || /^(candidates|body)/.test(field) ? byId("files") : null);
    if (!control) return null;
    byId(`${control.id}-error`).append(`${isList ? `${name}: ` : ""}${message} `);
    control.setAttribute("aria-invalid", "true");
    reveal(control);
    return control;
  });
  byId("form-error").textContent = faulty.length && faulty.every(Boolean) ? ifPlaced : detail;
  return faulty.find(Boolean);
}
