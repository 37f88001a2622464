export const byId = (id) => document.getElementById(id);

// Children that are strings become text, never markup.
export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children.filter(Boolean));
  return node;
}

export const token = {
  get: () => sessionStorage.getItem("token") ?? "",
  set: (value) => sessionStorage.setItem("token", value.replace(/[^!-~]/g, "")),
};

// Resolves to the answer as a Blob with its `warnings`,
// or rejects with a problem document. This is not fetch, which cannot report an upload's progress.
export function request(method, path, { body, onUpload } = {}) {
  return new Promise((resolve, reject) => {
    const xhr = new XMLHttpRequest();
    xhr.open(method, path);
    xhr.responseType = "blob";
    if (token.get()) xhr.setRequestHeader("Authorization", `Bearer ${token.get()}`);
    if (onUpload) xhr.upload.onprogress = (event) => onUpload(event.loaded / event.total);
    xhr.onerror = () => reject({ status: 0, detail: "The service cannot be reached.", errors: [] });
    xhr.onload = async () => {
      const { status, response } = xhr;
      const warnings = JSON.parse(xhr.getResponseHeader("X-Warnings") ?? "[]");
      if (status < 300) resolve(Object.assign(response ?? new Blob(), { warnings }));
      else if (response?.type.includes("problem+json")) reject(JSON.parse(await response.text()));
      else reject({ status, detail: `The service answered ${status}.`, errors: [] });
    };
    xhr.send(body);
  });
}

export const requestJson = async (...given) => JSON.parse(await (await request(...given)).text());

// A schema's alternatives, without null.
export const kindsOf = (schema) => (schema.anyOf ?? [schema]).filter((one) => one.type !== "null");

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 4);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${["B", "kB", "MB", "GB", "TB"][power]}`;
}
