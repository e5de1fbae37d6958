// Requests to the service. A request is {method, path, json | text | file}, so that curl.js can print the same one.

const ROOT = new URL("..", import.meta.url);

/** `model` stays undefined while the service has only one, and so is left out of requests. */
export const session = { key: "", model: undefined };

/** A failure to show, with the fields of an RFC 9457 problem document. */
export class Problem extends Error {
  constructor({ title, detail, status }) {
    super(detail);
    Object.assign(this, { title, detail, status });
  }
}

export const urlOf = (request) => new URL(request.path, ROOT).href;

export const scoring = (route, fields) => ({
  method: "POST",
  path: `v1/${route}`,
  json: { model: session.model, ...fields },
});

export async function send(request, signal) {
  const { method, json, text, file } = request;
  const headers = json ? { "content-type": "application/json" } : {};
  // A header holds bytes, one a character.
  const key = String.fromCharCode(...new TextEncoder().encode(session.key));
  // A gateway may put its own token in the first of these.
  if (key) Object.assign(headers, { authorization: `Bearer ${key}`, "x-api-key": key });
  let response, body;
  try {
    response = await fetch(urlOf(request), { method, headers, body: file ?? text ?? JSON.stringify(json), signal });
    body = await response.text();
  } catch {
    const cause = file ? ", that the file has not changed, and that it is within --max-upload-size" : "";
    throw new Problem({ title: "No answer", detail: `Check that the service is running at ${ROOT}${cause}.` });
  }
  const reply = parsed(body);
  if (response.ok && reply) return reply;
  const foreign = { title: response.statusText, detail: "This reply is not the service's. A proxy may have sent it." };
  throw new Problem({ ...foreign, ...reply, status: response.status });
}

function parsed(body) {
  try {
    return JSON.parse(body);
  } catch {
    return null;
  }
}
