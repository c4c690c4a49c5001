// The address of a bridge to a headset.
import { SpindleError } from "spindle-eeg";
import { LOOPBACK_HOSTS } from "../policy.ts";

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
