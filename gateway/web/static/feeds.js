// Keeps replies fresh, and knows when they are not.

import { useEffect, useState } from "./vendor/htm-preact.js";
import { get } from "./api.js";

export const FAST = 2;
export const SLOW = 10;
export const RARE = 60;

// A page that is left open, or hidden, should not spend a mobile link's allowance.
const IDLE_AFTER_MS = 120_000;
const IDLE_SLOWDOWN = 5;
const RETRY_MS = 2000;
const LATE_AFTER_MS = 5000;

const feeds = new Set();
let lastTouch = Date.now();
let lastAnswer = null;

class Feed {
  constructor(path, seconds, show) {
    Object.assign(this, { path, seconds, show, due: Date.now(), asked: 0, busy: false, again: false });
  }

  async load() {
    this.again = this.busy;
    if (this.busy) return;
    this.busy = true;
    this.asked = Date.now();
    try {
      this.reply = await get(this.path, this.reply);
      this.error = null;
      lastAnswer = Date.now();
    } catch (error) {
      this.error = error;
    }
    this.busy = false;
    const slowdown = Date.now() - lastTouch > IDLE_AFTER_MS ? IDLE_SLOWDOWN : 1;
    this.due = Date.now() + (this.error ? RETRY_MS : this.seconds * 1000 * slowdown);
    if (!feeds.has(this)) return;
    this.show({ path: this.path, data: this.reply?.data, next: this.reply?.next, error: this.error });
    if (this.again) this.load();
  }

  get failing() {
    if (!this.reply) return this.error?.status === 0;
    return this.seconds <= SLOW && (Boolean(this.error) || Date.now() - this.due > LATE_AFTER_MS);
  }
}

function loadDue() {
  if (document.hidden) return;
  for (const feed of feeds) if (!feed.busy && Date.now() >= feed.due) feed.load();
}

function touched() {
  lastTouch = Date.now();
  for (const feed of feeds) feed.due = Math.min(feed.due, Math.max(Date.now(), feed.asked + feed.seconds * 1000));
}

setInterval(loadDue, 250);
for (const event of ["pointerdown", "pointermove", "keydown", "visibilitychange"]) {
  document.addEventListener(event, touched, { passive: true });
}

/** After an action, so that its result shows at once. */
export function refreshAll() {
  for (const feed of feeds) feed.load();
}

/** `{data, next, error}` of a path that is asked for every so many seconds. A null path asks for nothing. */
export function useFeed(path, seconds) {
  const [state, setState] = useState({});
  useEffect(() => {
    if (!path) return undefined;
    const feed = new Feed(path, seconds, setState);
    feeds.add(feed);
    feed.load();
    return () => feeds.delete(feed);
  }, [path, seconds]);
  return state.path === path ? state : {};
}

/** Whether what the page shows is current, and when it last was. */
export function useLink() {
  const [link, setLink] = useState({ live: true, since: null });
  useEffect(() => {
    const check = () => {
      const live = ![...feeds].some((feed) => feed.failing);
      setLink((before) => (before.live === live ? before : { live, since: lastAnswer }));
    };
    const timer = setInterval(check, 250);
    document.addEventListener("visibilitychange", check);
    return () => {
      clearInterval(timer);
      document.removeEventListener("visibilitychange", check);
    };
  }, []);
  return link;
}
