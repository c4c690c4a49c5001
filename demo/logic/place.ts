// Where the visitor is. It lives in the address's fragment, which survives a reload and is never sent to a server.
import { useEffect, useState } from "preact/hooks";

export interface Place {
  readonly profile?: string;
  /** A tab, "guided" for a guided recording, or "new" for the page that starts a profile. */
  readonly view?: string;
  readonly recording?: string;
  /** On Live, the state that is about to be recorded. */
  readonly label?: string;
}

const present = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const addressOf = (place: Place): string =>
  `#${new URLSearchParams(Object.entries(place).filter(([, value]) => value !== undefined))}`;

export function goTo(place: Place, replace = false): void {
  history[replace ? "replaceState" : "pushState"](null, "", addressOf(place));
  if (!replace) dispatchEvent(new PopStateEvent("popstate"));
  dispatchEvent(new HashChangeEvent("hashchange"));
}

let held: { readonly profile: string; onLeaving(to: Place): void } | undefined;

/**
 * Leaving a profile closes it. Until the returned function is called, a move away from it, as by Back, goes to its Live
 * tab instead, and `onLeaving` is told where the visitor was going.
 */
export function holdProfile(profile: string, onLeaving: (to: Place) => void): () => void {
  held = { profile, onLeaving };
  return () => {
    held = undefined;
  };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(present);
  useEffect(() => {
    const update = (): void => {
      const to = present();
      if (held && to.profile !== held.profile) {
        held.onLeaving(to);
        goTo({ profile: held.profile, view: "live" });
      } else setPlace(to);
    };
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return place;
}
