// The view is named by the address's fragment, so that it can be bookmarked and linked to.

import { useEffect, useState } from "./vendor/htm-preact.js";

export const link = (...parts) => `#/${parts.map(encodeURIComponent).join("/")}`;

function currentRoute() {
  try {
    return location.hash.slice(2).split("/").filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}

export function useRoute() {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const follow = () => setRoute(currentRoute());
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return route;
}
