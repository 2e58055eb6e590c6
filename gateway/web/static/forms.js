// Signing in, and the dialog through which an operator acts.

import { createContext, html, useContext, useState } from "./vendor/htm-preact.js";
import { keepToken, post, sessionWith } from "./api.js";
import { refreshAll } from "./feeds.js";
import { capital } from "./format.js";
import { Dialog } from "./parts.js";

const NAME = "kvwatch.name";

/** `{session, act}`: who is looking, and the way to open an `ActionDialog`. */
export const Desk = createContext();

function Form({ submit, label, children }) {
  const [state, setState] = useState({});
  async function onSubmit(event) {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(event.target));
    setState({ busy: true });
    try {
      await submit(fields);
      setState({});
    } catch (error) {
      setState({ error: capital(error.message) });
    }
    refreshAll();
  }
  return html`
    <form onSubmit=${onSubmit}>
      ${children}
      ${state.error && html`<p class="problem" role="alert">${state.error}</p>`}
      <button class="primary" disabled=${state.busy}>${label}</button>
    </form>`;
}

export function SignIn({ onDone }) {
  async function submit(fields) {
    const token = fields.token.trim();
    if (!/^[!-~]+$/.test(token) || !(await sessionWith(token)).name) throw new Error("That token is not valid.");
    keepToken(token);
    onDone?.();
  }
  return html`
    <${Form} submit=${submit} label="Sign in">
      <label>Token<input name="token" type="password" autocomplete="current-password" required autofocus /></label>
    <//>`;
}

/** `action` is `{title, about, path, fields}`; `fields` names those of duration, reason and note that it takes. */
export function ActionDialog({ action, session, onClose }) {
  const { title, about, path, fields = [] } = action;
  async function submit(body) {
    await post(path, body);
    if (body.by) localStorage.setItem(NAME, body.by);
    onClose();
  }
  return html`
    <${Dialog} title=${title} onClose=${onClose}>
      <p class="quiet">${about}</p>
      <${Form} submit=${submit} label=${title}>
        ${
          !session.name &&
          html`<label>
            Your name<input name="by" defaultValue=${localStorage.getItem(NAME) ?? ""} maxlength="100" required />
          </label>`
        }
        ${
          fields.includes("duration") &&
          html`<label>For<select name="duration">
          <option value="1h">1 hour</option><option value="8h">8 hours</option><option value="1d">1 day</option>
          <option value="7d">1 week</option><option value="30d">30 days</option>
        </select></label>`
        }
        ${
          fields.includes("reason") &&
          html`<label>Reason<textarea name="reason" rows="2" maxlength="2000" required /></label>`
        }
        ${
          fields.includes("note") &&
          html`<label>Note (optional)<textarea name="note" rows="2" maxlength="2000" /></label>`
        }
      <//>
    <//>`;
}

/** A viewer is shown none. */
export function ActionButton({ action, primary }) {
  const { session, act } = useContext(Desk);
  if (session.role !== "operator") return null;
  return html`<button type="button" class=${primary ? "primary" : null} onClick=${() => act(action)}>
    ${action.title}
  </button>`;
}
