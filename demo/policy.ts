// Where the app may connect. Nothing leaves the device, so a bridge to a headset must run on it.
// The build reads this file too, and does not know the library by its name.
import { SpindleError } from "../src/errors.ts";

/** A policy cannot name an IPv6 address, so [::1] is reached as localhost. */
const LOOPBACK_HOSTS = ["localhost", "127.0.0.1"];

export const CONTENT_SECURITY_POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  `connect-src 'self' ${LOOPBACK_HOSTS.map((host) => `ws://${host}:*`).join(" ")}`,
  "object-src 'none'",
  "frame-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** Where the example bridges listen. */
export const USUAL_BRIDGE = "ws://127.0.0.1:8765";

/** The WebSocket address that was typed, as the browser reads it. It throws unless that is on this device. */
export function loopbackAddress(typed: string): string {
  const text = typed.includes("://") ? typed.trim() : `ws://${typed.trim()}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== "ws:") throw new SpindleError(`"${typed}" is not an address like ${USUAL_BRIDGE}.`);
  if (!LOOPBACK_HOSTS.includes(url.hostname))
    throw new SpindleError(
      `So that nothing leaves this device, the app connects only to ${LOOPBACK_HOSTS.join(" or ")}, and not to ${url.hostname}.`,
    );
  return url.href;
}
