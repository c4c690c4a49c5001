// Only text is examined here: nothing connects to any of these addresses.
import { expect, test } from "vitest";
import { loopbackAddress } from "../../demo/logic/bridge.ts";
import { CONTENT_SECURITY_POLICY } from "../../demo/policy.ts";

test("the policy names no other origin than a WebSocket on this device", () => {
  const rules = CONTENT_SECURITY_POLICY.split("; ").map((rule) => rule.split(" "));
  const isOwn = (source) => ["'self'", "'none'", "'wasm-unsafe-eval'"].includes(source);
  expect(rules[0]).toEqual(["default-src", "'self'"]);
  expect(rules.filter(([, ...sources]) => !sources.every(isOwn))).toEqual([
    ["connect-src", "'self'", "ws://localhost:*", "ws://127.0.0.1:*"],
  ]);
});

test.each([
  ["ws://127.0.0.1:8765", "ws://127.0.0.1:8765/"],
  [" WS://LocalHost:9000/eeg ", "ws://localhost:9000/eeg"],
  ["localhost:8765", "ws://localhost:8765/"],
])("%s is on this device", (typed, address) => expect(loopbackAddress(typed)).toBe(address));

test.each([
  ["ws://192.0.2.7:8765", "192.0.2.7"],
  ["bridge.invalid", "bridge.invalid"],
  ["ws://localhost.invalid", "localhost.invalid"],
  ["ws://127.0.0.1.invalid", "127.0.0.1.invalid"],
  ["ws://localhost:8765@bridge.invalid", "bridge.invalid"],
  ["ws://bridge.invalid/localhost", "bridge.invalid"],
  ["ws://[::1]:8765", "[::1]"],
])("%s is refused by its host", (typed, host) => expect(() => loopbackAddress(typed)).toThrow(`not to ${host}.`));

test.each(["", "my headset", "http://localhost:8765", "ws://localhost:99999"])('"%s" is no address', (typed) =>
  expect(() => loopbackAddress(typed)).toThrow(/is not an address like/),
);
