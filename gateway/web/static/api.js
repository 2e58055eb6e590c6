// Requests to the gateway. Paths are relative, so the page also works under a proxy's prefix.

const TOKEN = "kvwatch.token";
const TIMEOUT_MS = 8000;

/** `status` is 0 where the gateway did not answer at all. */
export class Refusal extends Error {
  constructor(status, detail) {
    super(detail);
    this.status = status;
  }
}

/** The token lasts as long as the tab, and travels in a header alone. */
export function keepToken(token) {
  if (token) sessionStorage.setItem(TOKEN, token);
  else sessionStorage.removeItem(TOKEN);
}

export const substationPath = (name, part = "") => `substations/${encodeURIComponent(name)}${part}`;

async function send(path, options, token = sessionStorage.getItem(TOKEN)) {
  const headers = { ...options.headers, ...(token && { Authorization: `Bearer ${token}` }) };
  const timeout = new AbortController();
  const timer = setTimeout(() => timeout.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(`api/v1/${path}`, { ...options, headers, cache: "no-store", signal: timeout.signal });
    const text = await response.text();
    if (response.status === 304) return null;
    const data = JSON.parse(text);
    if (!response.ok) throw new Refusal(response.status, data.detail);
    const next = /<\/api\/v1\/([^>]*)>; rel="next"/.exec(response.headers.get("Link") ?? "")?.[1];
    return { data, next, tag: response.headers.get("ETag") };
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(0, "The gateway cannot be reached.");
  } finally {
    clearTimeout(timer);
  }
}

/** `{data, next, tag}`; the `earlier` reply itself where nothing has changed since. */
export async function get(path, earlier) {
  return (await send(path, { headers: earlier?.tag ? { "If-None-Match": earlier.tag } : {} })) ?? earlier;
}

export async function post(path, body) {
  const options = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  return (await send(path, options)).data;
}

export async function sessionWith(token) {
  return (await send("session", {}, token)).data;
}
