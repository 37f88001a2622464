// The OpenAPI document as a page.
import { byId, element, kindsOf, request, requestJson } from "./common.js";

const LONGEST_ANSWER = 20_000;

// Indented, but with each list of numbers on one line.
const pretty = (value) => JSON.stringify(value, null, 2).replace(/\n\s+(?=[-\d])|(?<=\d)\n\s+(?=])/g, " ");

function typeOf(schema) {
  const parts = kindsOf(schema).map((kind) => {
    const model = kind.$ref?.split("/").pop();
    if (model) return element("a", { href: `#${model}`, onclick: () => { byId(model).open = true; } }, model);
    if (kind.items) return element("span", {}, "list of ", typeOf(kind.items));
    return kind.enum?.join(" | ") ?? (kind.format === "binary" ? "file" : kind.type);
  });
  return element("span", {}, ...parts.flatMap((part, at) => (at ? [" | ", part] : [part])));
}

function entry(name, schema, description = schema.description) {
  const fallback = schema.default ?? null;
  return element("div", { className: "entry" },
    element("code", {}, name),
    element("div", {}, typeOf(schema), fallback !== null && ` = ${JSON.stringify(fallback)}`,
      element("small", {}, description)));
}

const fields = (schema) => Object.entries(schema.properties ?? {}).map((pair) => entry(...pair));

function trial(method, path, operation) {
  const example = operation.requestBody?.content["application/json"]?.example;
  const address = element("input", { value: path, ariaLabel: "Path" });
  const body = example && element("textarea", { value: pretty(example), rows: 18, ariaLabel: "Body" });
  const answer = element("pre", { role: "status" });
  async function onclick() {
    answer.textContent = "…";
    try {
      const content = body ? new Blob([body.value], { type: "application/json" }) : undefined;
      const blob = await request(method, `./${address.value.replace(/^\/+/, "")}`, { body: content });
      const text = await blob.text();
      const shown = blob.type.includes("json") ? pretty(JSON.parse(text)) : text;
      answer.textContent = shown.slice(0, LONGEST_ANSWER) || "Done.";
    } catch (problem) {
      answer.textContent = pretty(problem);
    }
  }
  return element("div", { className: "trial" }, address, body, element("button", { onclick }, "Send"), answer);
}

function route(method, path, operation) {
  const bodies = Object.entries(operation.requestBody?.content ?? {});
  const answers = Object.entries(operation.responses);
  const schemaOf = ({ content }) => Object.values(content ?? {})[0]?.schema ?? {};
  const errors = answers.filter(([status]) => status >= 400);
  return element("details", { id: operation.operationId },
    element("summary", {}, element("code", {}, `${method} ${path}`), element("small", {}, operation.description)),
    operation.parameters && element("h3", {}, "Parameters"),
    ...(operation.parameters ?? []).map((one) => entry(`${one.name} (${one.in})`, one.schema)),
    ...bodies.flatMap(([type, { schema }]) => [
      element("h3", {}, `Body as ${type}`), ...(schema.$ref ? [typeOf(schema)] : fields(schema))]),
    element("h3", {}, "Answers"),
    ...answers.filter(([status]) => status < 400).map(([status, answer]) => entry(status, schemaOf(answer), "")),
    errors.length && entry(errors.map(([status]) => status).join(" "), schemaOf(errors[0][1])),
    trial(method, path, operation));
}

const api = await requestJson("GET", "openapi.json");
for (const [path, operations] of Object.entries(api.paths)) {
  for (const [method, operation] of Object.entries(operations)) {
    byId("routes").append(route(method.toUpperCase(), path, operation));
  }
}
for (const [name, schema] of Object.entries(api.components.schemas).sort()) {
  const summary = element("summary", {}, element("code", {}, name), element("small", {}, schema.description));
  byId("models").append(element("details", { id: name }, summary, ...fields(schema)));
}
