// Where the app may connect. Nothing leaves the device, so a bridge to a headset must run on it.

/** A policy cannot name an IPv6 address, so [::1] is reached as localhost. */
export const LOOPBACK_HOSTS = ["localhost", "127.0.0.1"];

export const CONTENT_SECURITY_POLICY = [
  "default-src 'self'",
  "script-src 'self' 'wasm-unsafe-eval'",
  `connect-src 'self' ${LOOPBACK_HOSTS.map((host) => `ws://${host}:*`).join(" ")}`,
  "object-src 'none'",
  "frame-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");
