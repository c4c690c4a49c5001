// The service worker. It keeps the app for use offline, and adds the headers that a static host cannot send.
// A new release waits until the visitor takes it, so it never replaces the files under a night's recording.
import { cacheNames, clientsClaim, type WorkboxPlugin } from "workbox-core";
import { cleanupOutdatedCaches, PrecacheController, type PrecacheEntry, PrecacheRoute } from "workbox-precaching";
import { registerRoute } from "workbox-routing";
import { CacheFirst, NetworkOnly } from "workbox-strategies";
import { ISOLATION } from "./isolation.ts";
import { isAnyTabWorking } from "./logic/working.ts";

/** TypeScript's types for a service worker cannot be mixed with a page's, so these are the parts that are used. */
interface WorkerEvent extends Event {
  readonly data?: unknown;
  waitUntil(work: Promise<unknown>): void;
}
declare const self: {
  /** The build puts the list of its files in place of this property. */
  readonly __WB_MANIFEST: PrecacheEntry[];
  readonly registration: ServiceWorkerRegistration;
  readonly clients: { matchAll(): Promise<{ url: string; navigate(url: string): Promise<unknown> }[]> };
  skipWaiting(): Promise<void>;
  addEventListener(type: string, listener: (event: WorkerEvent) => void): void;
};

const files = self.__WB_MANIFEST;
/** ONNX Runtime and the benchmark's peers are large, so they are kept only once they have been used. */
const isOnDemand = ({ url }: PrecacheEntry): boolean => /\/peer-|\.(wasm|mjs)$/.test(url);
const ON_DEMAND = `spindle-on-demand-${self.registration.scope}`;

/** Isolated in this way, WebKit 2.50 refused one of two workers that started together. So it keeps to one thread. */
const isWebKit = /AppleWebKit/.test(navigator.userAgent) && !/Chrome\//.test(navigator.userAgent);

const isolating: WorkboxPlugin = {
  async handlerWillRespond({ response }) {
    const { body, ok, status, statusText } = response;
    if (!ok || isWebKit) return response;
    const headers = new Headers(response.headers);
    for (const [name, value] of Object.entries(ISOLATION)) headers.set(name, value);
    return new Response(body, { status, statusText, headers });
  },
};

/** Keeps only this release's files. Earlier releases used Workbox's own cache for them. */
async function purge(): Promise<void> {
  const cache = await caches.open(ON_DEMAND);
  const wanted = files.map(({ url }) => new URL(url, self.registration.scope).href);
  for (const request of await cache.keys()) if (!wanted.includes(request.url)) await cache.delete(request);
  await caches.delete(cacheNames.runtime);
}

const precache = new PrecacheController({ plugins: [isolating] });
precache.addToCacheList(files.filter((file) => !isOnDemand(file)));
let isUnasked = false;

async function install(event: WorkerEvent): Promise<void> {
  await precache.install(event);
  // The releases that lack this cache have no way to offer an update, so it is made for them while nothing runs.
  isUnasked = self.registration.active !== null && !(await caches.has(ON_DEMAND)) && !(await isAnyTabWorking());
  if (isUnasked) await self.skipWaiting();
}

async function activate(event: WorkerEvent): Promise<void> {
  await Promise.all([precache.activate(event), purge()]);
  // A page cannot load until this has ended, so it is not waited for. With its fragment, it would not load again.
  if (isUnasked) for (const page of await self.clients.matchAll()) void page.navigate(page.url.split("#")[0]);
}

self.addEventListener("install", (event) => event.waitUntil(install(event)));
self.addEventListener("activate", (event) => event.waitUntil(activate(event)));
self.addEventListener("message", ({ data }) => data === "take over" && self.skipWaiting());
clientsClaim();
cleanupOutdatedCaches();
registerRoute(new PrecacheRoute(precache, { ignoreURLParametersMatching: [/./] }));
registerRoute(/\/assets\//, new CacheFirst({ cacheName: ON_DEMAND, plugins: [isolating] }));
// An isolated page may start a worker only from a script that has the headers too.
registerRoute(({ request }) => request.destination === "worker", new NetworkOnly({ plugins: [isolating] }));
