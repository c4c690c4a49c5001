// The offer of a new release, which the service worker has fetched and holds ready.
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Work } from "../logic/work.ts";
import { isAnyTabWorking } from "../logic/working.ts";

/** The service worker that waits to take over. When one does, the page loads again, since its own files are gone. */
function useWaitingWorker(): ServiceWorker | null {
  const [waiting, setWaiting] = useState<ServiceWorker | null>(null);
  useEffect(() => {
    const workers = navigator.serviceWorker as ServiceWorkerContainer | undefined;
    void workers?.ready.then((registration) => {
      const look = (): void => setWaiting(registration.waiting);
      const watch = (): void => registration.installing?.addEventListener("statechange", look);
      registration.addEventListener("updatefound", watch);
      watch();
      look();
      const { active } = registration;
      workers.addEventListener("controllerchange", () => workers.controller !== active && location.reload());
      // An installed app may stay open for weeks. Offline, there is nothing to find.
      document.addEventListener("visibilitychange", () => document.hidden || registration.update().catch(() => {}));
    });
  }, []);
  return waiting;
}

export function UpdateOffer({ work, busy }: { work: Work; busy: boolean }): JSX.Element | null {
  const waiting = useWaitingWorker();
  if (!waiting || busy) return null;
  const update = async (): Promise<void> => {
    if (await isAnyTabWorking()) work.fail("Spindle is recording or learning in a window; update when that has ended.");
    else waiting.postMessage("take over");
  };
  return (
    <section class="callout row" aria-label="A new release">
      <p class="wraps">There is a new release of Spindle. Your profiles stay as they are.</p>
      <button type="button" class="primary" onClick={update}>
        Update and reload
      </button>
    </section>
  );
}
