// Calls to the service. Every address is relative, so any path prefix works.

export class Problem extends Error {
  constructor(detail, status = 0, errors = []) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

const hasKey = () => Boolean(sessionStorage.getItem("key"));
export const units = () => document.getElementById("units").value;

// The address of an answer says in which units it is shown, so that a link to it opens in those.
export function noteUnits() {
  const url = new URL(location);
  url.search = /[/?]/.test(url.hash) ? `units=${units()}` : "";
  history.replaceState(null, "", url);
}

function address(path, query = {}) {
  const url = new URL(path, document.baseURI);
  for (const [name, value] of Object.entries(query)) if (value != null) url.searchParams.set(name, value);
  return url.href;
}

// A request goes as JSON, or in a form beside files.
export async function call(path, { query, request, files, method } = {}) {
  let body = request && JSON.stringify(request);
  if (files) {
    body = new FormData();
    for (const file of files) body.append("file", file);
    body.set("request", JSON.stringify(request));
  }
  for (;;) {
    const key = sessionStorage.getItem("key");
    const headers = key ? { Authorization: `Bearer ${key}` } : {};
    if (request && !files) headers["Content-Type"] = "application/json";
    const reply = await fetch(address(path, query), { method: method ?? (body ? "POST" : "GET"), headers, body }).catch(
      () => {
        throw new Problem(
          `The service cannot be reached${files ? ", or a file has changed since it was chosen" : ""}.`,
        );
      },
    );
    if (reply.ok) return reply;
    if (reply.status !== 401) {
      const problem = await reply.json().catch(() => ({}));
      throw new Problem(problem.detail ?? `The service answered ${reply.status}.`, reply.status, problem.errors);
    }
    if (key === sessionStorage.getItem("key")) await askForKey(Boolean(key));
  }
}

export const json = async (path, options) => (await call(path, options)).json();

let asking;

function askForKey(refused) {
  const [dialog, input, note] = ["key-dialog", "key", "key-note"].map((id) => document.getElementById(id));
  asking ??= new Promise((resolve, reject) => {
    note.textContent = refused ? "That key was not accepted." : "It is kept until this tab is closed.";
    input.value = "";
    dialog.onsubmit = (event) => {
      event.preventDefault();
      sessionStorage.setItem("key", input.value.trim());
      dialog.close();
      resolve();
    };
    dialog.oncancel = () => reject(new Problem("This service needs an API key. Reload the page to give one.", 401));
    dialog.showModal();
  }).finally(() => (asking = null));
  return asking;
}

const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;
const quoted = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curl(path, { query, request, files }, output) {
  const words = [`curl --fail-with-body ${quoted(address(path, query))}`];
  // Else curl would hand a service on this machine, and its key, to any http_proxy.
  if (LOOPBACK.test(location.hostname)) words.push("--noproxy '*'");
  if (hasKey()) words.push('-H "Authorization: Bearer $PERMWAY_API_KEY"');
  if (files) {
    for (const { name } of files) words.push(`-F ${quoted(`file=@${JSON.stringify(name)}`)}`);
    words.push(`--form-string ${quoted(`request=${JSON.stringify(request)}`)}`);
  } else if (request) {
    words.push("-H 'Content-Type: application/json'", `-d ${quoted(JSON.stringify(request))}`);
  }
  return [...words, `-o ${output}`].join(" \\\n  ");
}
