// The page's frame: who is looking, whether the data are live, and which view is open.

import { html, render, useEffect, useErrorBoundary, useState } from "./vendor/htm-preact.js";
import { keepToken } from "./api.js";
import { FAST, RARE, SLOW, refreshAll, useFeed, useLink } from "./feeds.js";
import { timeText } from "./format.js";
import { ActionDialog, Desk, SignIn } from "./forms.js";
import { Badge, Card, Dialog, Mark, Tabs, Waiting } from "./parts.js";
import { link, useRoute } from "./routing.js";
import { isSilenced, isStanding, worstFirst } from "./severity.js";
import { AlarmsView } from "./views/alarms.js";
import { FleetView } from "./views/fleet.js";
import { HealthView } from "./views/health.js";
import { SubstationView } from "./views/substation.js";

function App() {
  const session = useFeed("session", RARE);
  const admitted = Boolean(session.data?.role);
  const status = useFeed(admitted ? "status" : null, SLOW);
  const alarms = useFeed(admitted ? "alarms?state=open&limit=1000" : null, FAST);
  const connection = useLink();
  const route = useRoute();
  const [action, act] = useState(null);
  useTitle(status.data?.name, alarms.data);
  useEffect(() => {
    if (alarms.error?.status === 401) refreshAll();
  }, [alarms.error?.status]);

  const trouble = troubleText(connection, status.data);
  const ready = status.data && alarms.data;
  return html`
    <${Desk.Provider} value=${{ session: session.data, act }}>
      <div class=${trouble ? "stale" : null}>
        <div class="top">
          <header class="bar">
            <a class="brand" href="#/">
              <img src="static/icon.svg" alt="" width="26" height="26" />kvwatch<span>${status.data?.name}</span>
            </a>
            ${ready && html`<${Menu} route=${route} status=${status.data} alarms=${alarms.data} />`}
            <div class="standing">
              ${
                ready &&
                html`<span id="liveness" class=${trouble ? "off" : "on"}>${trouble ? "Not live" : "Live"}</span>`
              }
              ${admitted && html`<${Account} session=${session.data} />`}
            </div>
          </header>
          ${trouble && html`<p class="banner" role="alert"><${Mark} severity="critical" />${trouble}</p>`}
        </div>
        <main>
          ${alarms.next && html`<p class="problem">Only the newest ${alarms.data.length} open alarms are shown.</p>`}
          ${
            session.data && !admitted
              ? html`<div class="narrow"><${Card} title="Sign in to this gateway"><${SignIn} /><//></div>`
              : ready
                ? html`<${Contained} route=${route}>
                  <${View} route=${route} status=${status.data} alarms=${alarms.data} />
                <//>`
                : html`<${Waiting} feed=${[session, status, alarms].find((feed) => feed.error) ?? {}} />`
          }
        </main>
        ${
          admitted &&
          action &&
          html`<${ActionDialog} action=${action} session=${session.data} onClose=${() => act(null)} />`
        }
      </div>
    <//>`;
}

function troubleText(connection, status) {
  if (!connection.live) {
    const since = connection.since ? ` What is shown dates from ${timeText(connection.since)} and is not live.` : "";
    return `The gateway cannot be reached.${since}`;
  }
  return status?.polling === false
    ? "The gateway answers, but its polling has stalled. What is shown is not live."
    : null;
}

function useTitle(name, alarms = []) {
  const waiting = alarms.filter((alarm) => !alarm.acknowledged && !isSilenced(alarm)).length;
  useEffect(() => {
    document.title = `${waiting ? `(${waiting}) ` : ""}${name ? `${name} · ` : ""}kvwatch`;
  }, [name, waiting]);
}

function Menu({ route: [view], status, alarms }) {
  const standing = worstFirst(alarms.filter(isStanding));
  const count = standing.length > 0 && html`<${Badge} severity=${standing[0].severity}>${standing.length}<//>`;
  const tabs = [
    [link(), status.substations === 1 ? "Substation" : "Substations", view !== "alarms" && view !== "health"],
    [link("alarms"), html`Alarms${count}`, view === "alarms"],
    [link("health"), html`Health${status.status !== "ok" && html`<${Mark} severity="warning" />`}`, view === "health"],
  ];
  return html`<${Tabs} label="Main" tabs=${tabs} />`;
}

function Account({ session }) {
  const [signingIn, setSigningIn] = useState(false);
  const close = () => setSigningIn(false);
  const signOut = () => {
    keepToken(null);
    location.reload();
  };
  if (session.name) {
    return html`<span class="who">${session.name} (${session.role})</span><button onClick=${signOut}>Sign out</button>`;
  }
  return html`
    ${session.tokens && html`<button onClick=${() => setSigningIn(true)}>Sign in</button>`}
    ${signingIn && html`<${Dialog} title="Sign in" onClose=${close}><${SignIn} onDone=${close} /><//>`}`;
}

/** A view that fails must not stay on screen, frozen, as if it were live. */
function Contained({ route, children }) {
  const [error, tryAgain] = useErrorBoundary((caught) => console.error(caught));
  useEffect(tryAgain, [route]);
  return error
    ? html`<p class="problem" role="alert">This view cannot be shown (${error.message}). Reload the page.</p>`
    : children;
}

function View({ route: [view, name, tab, detail], status, alarms }) {
  if (view === "alarms") return html`<${AlarmsView} tab=${name} alarms=${alarms} />`;
  if (view === "health") return html`<${HealthView} status=${status} />`;
  if (view === "substation" && name) {
    return html`<${SubstationView} key=${name} name=${name} tab=${tab} detail=${detail} alarms=${alarms} />`;
  }
  return status.substations === 1
    ? html`<${OnlySubstation} alarms=${alarms} />`
    : html`<${FleetView} alarms=${alarms} />`;
}

function OnlySubstation({ alarms }) {
  const list = useFeed("substations", RARE);
  if (!list.data?.length) return html`<${Waiting} feed=${list} />`;
  return html`<${SubstationView} key=${list.data[0].name} name=${list.data[0].name} alarms=${alarms} />`;
}

render(html`<${App} />`, document.getElementById("app"));
