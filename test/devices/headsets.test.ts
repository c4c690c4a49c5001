import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { StreamBuffer } from "../../src/devices/buffer.ts";
import { chooseCyton, chooseMuse } from "../../src/devices/connect.ts";
import { athenaDecoder } from "../../src/devices/muse-athena.ts";
import { meter } from "../../src/signal/meter.ts";
import { installCyton, installMuse } from "../support/headsets.ts";
import { realData } from "../support/real.ts";

const page = new EventTarget();
beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal("addEventListener", page.addEventListener.bind(page));
  vi.stubGlobal("isSecureContext", true);
  vi.stubGlobal("navigator", {});
});
afterEach(() => vi.useRealTimers());

const wait = (ms) => vi.advanceTimersByTimeAsync(ms);
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

async function listen(choose, startMs = 500) {
  const heard = { rows: [], losses: [], connections: [] };
  const stopper = new AbortController();
  const listener = {
    onSamples(values, lost) {
      if (lost > 0) heard.losses.push([heard.rows[0].length, lost]);
      for (const [c, row] of values.entries()) heard.rows[c] = [...(heard.rows[c] ?? []), ...row];
    },
    onConnection: (connected) => heard.connections.push(connected),
    onForgotten: () => Object.assign(heard, { forgotten: true }),
  };
  const headset = await choose();
  const done = headset.stream(listener, stopper.signal).catch((error) => error);
  await wait(startMs);
  const stop = async () => {
    stopper.abort();
    await wait(500);
    expect(await done).toBeUndefined();
  };
  return { headset, heard, done, stop };
}

describe("Muse", () => {
  const microvolts = (muse, channel, counters) =>
    counters.flatMap((counter) =>
      range(0, 12).map((i) => 0.48828125 * (muse.signal(channel, 12 * counter + i) - 2048)),
    );

  test("starts, and decodes every electrode across the counter's wrap", async () => {
    const muse = installMuse();
    muse.signal = (channel, sample) => (1021 * channel + 37 * sample) % 4096;
    const { heard, stop } = await listen(chooseMuse);
    for (const counter of range(65530, 65542)) muse.send(counter);
    await stop();
    expect(muse.commands).toEqual(["h", "p21", "s", "d"]);
    expect(heard).toEqual({
      rows: range(0, 4).map((c) => microvolts(muse, c, range(65530, 65542))),
      losses: [],
      connections: [true],
    });
    expect(muse.streaming).toBe(false);
  });

  test("counts lost packets, ignores a repeat, and holds an electrode that alone is lost", async () => {
    const muse = installMuse();
    const { heard, stop } = await listen(chooseMuse);
    muse.send(65533);
    muse.send(65534, [0, 1, 2]);
    for (const counter of [65533, ...range(65538, 65546)]) muse.send(counter);
    await stop();
    expect(heard.losses).toEqual([[24, 36]]);
    expect(heard.rows[0]).toEqual(microvolts(muse, 0, [65533, 65534, ...range(65538, 65546)]));
    expect(heard.rows[3].slice(11, 24)).toEqual(Array(13).fill(heard.rows[3][11]));
  });

  test.each([
    ["drops", (muse) => muse.drop()],
    ["falls silent", () => {}],
  ])("reconnects after the link %s, and times the loss by the clock", async (_, fault) => {
    const muse = installMuse();
    const { heard, stop } = await listen(chooseMuse);
    muse.send(500);
    muse.inRange = false;
    fault(muse);
    await wait(8500);
    muse.inRange = true;
    await wait(1500);
    muse.send(0);
    await stop();
    expect(heard).toMatchObject({ losses: [[12, 10 * 256 - 12]], connections: [true, false, true] });
    expect(muse.connections).toBe(2);
  });

  async function awayForTenMinutes(options) {
    const muse = installMuse(options);
    const listening = await listen(chooseMuse);
    muse.send(0);
    Object.assign(muse, { inRange: false, isForgotten: true }).drop();
    await wait(170_000);
    expect(listening.heard.forgotten).toBeUndefined();
    await wait(430_000);
    muse.inRange = true;
    return { muse, ...listening };
  }

  test("with advertisements, is said to be forgotten too, and is heard again however long it was away", async () => {
    const { muse, heard, stop } = await awayForTenMinutes({ advertises: true });
    await wait(2000);
    muse.send(0);
    await stop();
    expect([heard.connections, heard.losses, heard.forgotten]).toEqual([
      [true, false, true],
      [[12, 602 * 256 - 12]],
      true,
    ]);
  });

  test("is tried again at once when the page loses focus, which ends the scan", async () => {
    const muse = installMuse({ advertises: true });
    const { stop } = await listen(chooseMuse);
    muse.send(0);
    Object.assign(muse, { inRange: false }).drop();
    await wait(25_000);
    page.dispatchEvent(new Event("blur"));
    muse.inRange = true;
    await wait(1500);
    expect(muse.streaming).toBe(true);
    await stop();
  });

  test.each([
    ["(X11; Linux x86_64) AppleWebKit/537.36 Chrome/147.0.0.0 Safari/537.36", /on Linux, switch on chrome:\/\/flags/],
    ["(X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0", /use Chrome or Edge/],
    ["(Linux; Android 10; K; wv) AppleWebKit/537.36 Chrome/147.0.0.0 Mobile Safari/537.36", /use Chrome or Edge/],
  ])("says what %s needs for Bluetooth", async (userAgent, remedy) => {
    vi.stubGlobal("navigator", { userAgent });
    await expect(chooseMuse()).rejects.toThrow(remedy);
    vi.stubGlobal("isSecureContext", false);
    await expect(chooseMuse()).rejects.toThrow(/over https/);
  });

  test("without them, is said to be forgotten, and carries on once the same one is chosen again", async () => {
    const { muse, headset, heard, stop } = await awayForTenMinutes();
    await wait(60_000);
    expect([heard.forgotten, muse.streaming]).toEqual([true, false]);
    const own = muse.device;
    muse.device = { name: "Muse-9999" };
    await expect(headset.chooseAgain()).rejects.toThrow(/from Muse-1234, not Muse-9999/);
    muse.device = own;
    await headset.chooseAgain();
    await wait(1000);
    muse.send(0);
    await stop();
    expect(heard).toMatchObject({ connections: [true, false, true], losses: [[12, 661 * 256 - 12]] });
  });

  test("says why it cannot start", async () => {
    await expect(chooseMuse()).rejects.toThrow(/no Web Bluetooth/);
    installMuse().inRange = false;
    expect((await (await listen(chooseMuse)).done).message).toMatch(
      /^Muse-1234 sent no EEG: check that it is switched on/,
    );
  });
});

describe("Muse S Athena", () => {
  const STEP = 1450 / 16383;

  test("starts, decodes across the counter's wrap, counts losses, and halts", async () => {
    const muse = installMuse({ athena: true });
    muse.signal = (channel, sample) => (1021 * channel + 37 * sample) % 4096;
    const { heard, stop } = await listen(chooseMuse, 1500);
    const counters = [...range(80, 90), 92];
    for (const counter of counters) muse.send(counter);
    await stop();
    expect(muse.commands).toEqual(["v6", "s", "h", "p21", "s", "dc001", "dc001", "L1", "h"]);
    const microvolts = (c) =>
      counters.flatMap((counter) =>
        range(0, 12).map((i) => expect.closeTo(STEP * (4 * muse.signal(c, 12 * counter + i) - 8192), 3)),
      );
    expect(heard).toEqual({ rows: range(0, 4).map(microvolts), losses: [[120, 24]], connections: [true] });
  });

  test("any bytes at all give whole samples or none", () =>
    fc.assert(
      fc.property(
        fc.array(fc.oneof(fc.constantFrom(0x11, 0x12, 0x88, 60), fc.nat(255)), { size: "large" }),
        (bytes) => {
          const accept = athenaDecoder(256, (values) =>
            expect(values.flatMap((row) => [...row]).every((value) => Math.abs(value) < 726)).toBe(true),
          );
          accept(new DataView(Uint8Array.from(bytes).buffer));
        },
      ),
      { seed: 1, numRuns: 500 },
    ));

  const cases = realData("cases");
  cases.test.each([
    ["p21", 18860, [16383, 13661, 47, 2345, 16070], 161705009],
    ["p1041", 5664, [10149, 12923, 8322, 4534, 8316], 48551738],
  ])("the real capture %s gives every sample", (name, count, first, total) => {
    const raw = [];
    const accept = athenaDecoder(256, ([tp9], lost) =>
      raw.push(...Array(lost), ...Array.from(tp9, (value) => Math.round(value / STEP + 8192))),
    );
    for (const line of readFileSync(cases.path(`athena/${name}.hex`), "utf8").split("\n"))
      accept(new DataView(Uint8Array.from(Buffer.from(line.trim(), "hex")).buffer));
    expect([raw.length, raw.slice(0, 5), raw.reduce((a, b) => a + b)]).toEqual([count, first, total]);
  });
});

describe("Cyton", () => {
  const microvolts = (cyton, channel, counters) =>
    counters.map((counter) => expect.closeTo(0.02235174 * cyton.signal(channel, counter), 1));

  test("decodes signed samples across the counter's wrap, however the bytes are cut", () =>
    fc.assert(
      fc.asyncProperty(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 1, max: 32 }), async (size, missed) => {
        const cyton = installCyton();
        const { heard, stop } = await listen(chooseCyton);
        const bytes = range(245, 270).flatMap(cyton.packet).slice(missed);
        for (let at = 0; at < bytes.length; at += size) cyton.send(bytes.slice(at, at + size));
        await wait(10);
        await stop();
        expect(heard).toMatchObject({
          rows: range(0, 8).map((c) => microvolts(cyton, c, range(246, 270))),
          losses: [],
        });
        expect([cyton.commands, cyton.port.readable]).toEqual(["svcbs", null]);
      }),
      { seed: 1, numRuns: 15 },
    ));

  test("counts a broken packet, and a dropout longer than the counter's period", async () => {
    const cyton = installCyton();
    const { heard, stop } = await listen(chooseCyton);
    cyton.send([
      ...range(0, 4).flatMap(cyton.packet),
      ...cyton.packet(4).slice(0, 20),
      ...range(5, 9).flatMap(cyton.packet),
    ]);
    await wait(2400);
    cyton.send(range(609, 612).flatMap(cyton.packet));
    await wait(10);
    await stop();
    expect(heard.losses).toEqual([
      [4, 1],
      [8, 600],
    ]);
    expect(heard.rows[7]).toEqual(microvolts(cyton, 7, [0, 1, 2, 3, 5, 6, 7, 8, 609, 610, 611]));
  });

  test("carries on after the dongle is plugged in again", async () => {
    const cyton = installCyton();
    const { heard, stop } = await listen(chooseCyton);
    cyton.send(range(0, 3).flatMap(cyton.packet));
    await wait(0);
    cyton.replug();
    await wait(2000);
    cyton.send(range(0, 3).flatMap(cyton.packet));
    await wait(0);
    await stop();
    expect(heard).toMatchObject({ losses: [[3, 499]], connections: [true, false, true] });
  });

  test("with a Daisy, pairs odd and even packets into sixteen channels, and drops a sample that lacks a half", async () => {
    const cyton = Object.assign(installCyton(), { hasDaisy: true });
    const { headset, heard, stop } = await listen(() => chooseCyton({ daisy: true }));
    cyton.send([250, 251, 252, 253, 254, 255, 256, 257, 259, 260, 262, 263, 264].flatMap(cyton.packet));
    await wait(10);
    await stop();
    expect([headset.rate, headset.channels.length, cyton.commands]).toEqual([125, 16, "svCbs"]);
    expect(heard.rows[1]).toEqual(microvolts(cyton, 1, [251, 253, 255, 259, 263]));
    expect(heard.rows[9]).toEqual(microvolts(cyton, 1, [252, 254, 256, 260, 264]));
    expect(heard.losses).toEqual([
      [3, 1],
      [4, 1],
    ]);
  });

  test("says so if the Daisy is missing", async () => {
    installCyton();
    expect((await (await listen(() => chooseCyton({ daisy: true }))).done).message).toMatch(/no Daisy/);
  });

  test.each([true, false])("blames a board that is off, and not its Daisy (%s)", async (daisy) => {
    installCyton().isOn = false;
    expect((await (await listen(() => chooseCyton({ daisy }))).done).message).toMatch(/cannot hear the Cyton/);
  });

  test("says so if the board is off and the dongle is silent", async () => {
    Object.assign(installCyton(), { isOn: false, dongleSays: "" });
    const { done } = await listen(chooseCyton);
    await wait(21_000);
    expect((await done).message).toMatch(/switched on/);
  });
});

test("a short loss is bridged by a line, and a long one is a gap", () => {
  const buffer = new StreamBuffer(1, 100, 4);
  buffer.onSamples([Float32Array.of(0, 1)], 7);
  buffer.onSamples([Float32Array.of(4)], 2);
  expect(buffer.latest(9)).toEqual([Float32Array.of(1, 2, 3, 4)]);
  buffer.onSamples([Float32Array.of(9)], 50);
  expect(buffer.latest(9)).toEqual([Float32Array.of(9)]);
  expect(buffer.drain()).toEqual([
    { first: 0, gap: 0, values: [Float32Array.of(0, 1, 2, 3, 4)] },
    { first: 5, gap: 0.5, values: [Float32Array.of(9)] },
  ]);
});

test("the meter tells good, noisy, flat and railed channels apart, and finds the band", () => {
  const wave = (size, limit = Infinity) =>
    new Float32Array(1024).map((_, t) => 800 + Math.min(limit, size * Math.sin((2 * Math.PI * 10 * t) / 256)));
  const { channels, bands } = meter([wave(20), wave(400), wave(0), wave(50, 10)], 256);
  expect(channels.map(({ quality }) => quality)).toEqual(["good", "noisy", "flat", "railed"]);
  expect(bands.alpha).toBeGreaterThan(0.95);
});
