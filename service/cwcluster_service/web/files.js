// The chosen files, and what each of them is.
import { byId, element, size } from "./common.js";

// The form's parts, and what the page calls them.
const KINDS = {
  files: "candidates",
  segments: "segments",
  known_lines: "line list",
  hardware_injections: "known sources",
  config: "config",
};
const SHOWN = 8;
let onChange;
export let chosen = [];

export function setUpFiles(changed) {
  onChange = changed;
  byId("files").onchange = ({ target }) => {
    add([...target.files]);
    target.value = "";
  };
  // Anywhere on the page: a near miss would otherwise open the file in place of it.
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    add([...event.dataTransfer.files]);
  };
}

export function removeFiles(isGone) {
  chosen = chosen.filter((one) => !isGone(one));
  show();
}

let adding = Promise.resolve();
export const filesAreReady = () => adding;

function add(files) {
  const keyOf = ({ name, size, lastModified }) => `${size} ${lastModified} ${name}`;
  adding = adding.then(async () => {
    const known = new Set(chosen.map(({ file }) => keyOf(file)));
    for (const file of files.filter((one) => !known.has(keyOf(one)))) {
      const kind = await guessKind(file).catch(() => "files");
      if (kind === "config") chosen = chosen.filter((one) => one.kind !== kind);
      chosen.push({ file, kind });
    }
    show();
  });
}

// From the first rows, since names follow no rule. The user can correct it.
async function guessKind(file) {
  if (/\.toml$/i.test(file.name)) return "config";
  if (/\.(par|cff)$/i.test(file.name)) return "hardware_injections";
  const text = await file.slice(0, 8192).text();
  if (/^\s*\{\s*"schema_version"/.test(text)) return "config";
  if (/^\s*\{[^]*"(segments|active)"\s*:\s*\[/.test(text)) return "segments";
  const lines = text.split(/[\r\n]+/).slice(0, file.size > 8192 ? -1 : undefined);
  const rows = lines
    .map((line) => line.replace(/^[HLVKG][12][\s,;]+/, ""))
    .filter((line) => /^\s*[-+.\d]/.test(line))
    .map((line) => line.split(/[%#]/)[0].trim().split(/[\s,;]+/).map(Number));
  if (text.includes("\0") || !rows.length) return "files";
  const isTime = (value) => value > 6e8 && value < 3e9;
  const isSegment = (row) => row.length <= 4 && (isTime(row[0]) || (isTime(row[1]) && isTime(row[2])));
  const isLine = ([frequency, type, , first, last, left, right]) => frequency > 0
    && [0, 1, 2, 3].includes(type) && [first, last].every(Number.isInteger) && last >= Math.max(first, 1)
    && [left, right].every((width) => width >= 0 && width < 5);
  return rows.every(isSegment) ? "segments" : rows.every(isLine) ? "known_lines" : "files";
}

function show() {
  const candidates = chosen.filter(({ kind }) => kind === "files");
  const rest = new Set(candidates.slice(SHOWN));
  const remove = (isGone) => element("button",
    { type: "button", className: "link", onclick: () => removeFiles(isGone) }, "Remove");
  const rows = chosen.filter((one) => !rest.has(one)).map((one) => {
    const options = Object.entries(KINDS).map(([kind, name]) => new Option(name, kind, false, kind === one.kind));
    const onchange = ({ target }) => {
      one.kind = target.value;
      show();
    };
    return element("li", {},
      element("span", { className: "name" }, one.file.name),
      element("small", {}, size(one.file.size)),
      element("select", { ariaLabel: `What ${one.file.name} is`, onchange }, ...options),
      remove((other) => other === one));
  });
  const more = `and ${rest.size.toLocaleString("en")} more files of candidates`;
  byId("chosen").replaceChildren(...rows, ...(rest.size ? [
    element("li", {}, element("span", { className: "name" }, more), remove((one) => rest.has(one)))] : []));
  onChange();
}
