import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { connectWebSocket, openProfile, SpindleError } from "../../src/entries/node.ts";
import { startEegServer } from "../support/eeg-server.ts";

let server: Awaited<ReturnType<typeof startEegServer>>;
beforeEach(async () => {
  server = await startEegServer({ rate: 100, channels: ["O1", "O2"] });
});
afterEach(() => {
  vi.useRealTimers();
  return server.close();
});

const eventually = (check) => vi.waitFor(check, { interval: 5, timeout: 20_000 });
const clients = (count) => eventually(() => expect(server.clients.size).toBe(count));

async function refusal(promise) {
  const error = await promise.catch((error) => error);
  expect(error).toBeInstanceOf(SpindleError);
  return error.message;
}

async function listen() {
  const headset = await connectWebSocket(server.url);
  await clients(0);
  const heard = { blocks: [], connections: [] };
  const stopper = new AbortController();
  const listener = {
    onSamples: (values, lost) => heard.blocks.push([values.map((row) => [...row]), lost]),
    onConnection: (connected) => heard.connections.push(connected),
  };
  const done = headset.stream(listener, stopper.signal);
  await clients(1);
  const blocks = (count) => eventually(() => expect(heard.blocks).toHaveLength(count));
  return { headset, heard, blocks, done, stop: () => stopper.abort() };
}

test("gives microvolts by channel, adds up the losses, holds a null, and lets go", async () => {
  Object.assign(server.header, { unit: "mV", maker: "a field that is ignored" });
  const { headset, heard, blocks, done, stop } = await listen();
  server.send('{"samples": [[1, -2], [0.5, 4], [5, 6]]}');
  server.send({ samples: [], lost: 3 });
  server.send({ samples: [[7, null]], lost: 4 });
  server.send({ samples: [[8, 9]] });
  await blocks(3);
  stop();
  await done;
  await clients(0);
  expect(headset).toMatchObject({ name: "Bridge", rate: 100, channels: ["O1", "O2"] });
  expect(heard.connections).toEqual([true]);
  expect(heard.blocks.map(([[o1, o2], lost]) => ({ o1, o2, lost }))).toEqual([
    { o1: [1000, 500, 5000], o2: [-2000, 4000, 6000], lost: 0 },
    { o1: [7000], o2: [6000], lost: 7 },
    { o1: [8000], o2: [9000], lost: 0 },
  ]);
});

test("connects again after a refusal, and times the loss by the clock", async () => {
  const { heard, blocks, done, stop } = await listen();
  const now = vi.spyOn(Date, "now").mockReturnValue(0);
  server.send({ samples: [[1, 2]] });
  await blocks(1);
  const refused = vi.spyOn(server, "isUp", "get").mockReturnValue(true).mockReturnValueOnce(false);
  server.drop();
  await eventually(() => expect(refused).toHaveBeenCalledTimes(2));
  await clients(1);
  now.mockReturnValue(60_000);
  server.send({ samples: [[3, 4]] });
  await blocks(2);
  now.mockRestore();
  stop();
  await done;
  expect([heard.connections, heard.blocks[1]]).toEqual([
    [true, false, true],
    [[[3], [4]], 5999],
  ]);
});

test("does not carry on with another signal", async () => {
  const { blocks, done } = await listen();
  server.send({ samples: [[1, 2]] });
  await blocks(1);
  server.header.channels = ["O2", "O1"];
  server.drop();
  expect(await refusal(done)).toMatch("now sends Bridge (O2, O1 at 100 Hz), not Bridge (O1, O2 at 100 Hz)");
});

test.each([
  [{ spindle: undefined }, 'not with a header that has "spindle": 1'],
  [{ spindle: 2 }, "version 2 of Spindle's messages; update"],
  [{ spindle: "1" }, '"spindle" is "1"; it must be the number 1'],
  [{ name: " " }, '"name" is " "'],
  [{ name: "Mine\0" }, "printable characters"],
  [{ rate: "256" }, '"rate" is "256"'],
  [{ rate: 0 }, '"rate" is 0'],
  [{ rate: 1e9 }, "over the limit of 100,000"],
  [{ channels: 4 }, '"channels" is 4; it must be a list of names'],
  [{ channels: [] }, '"channels" is []'],
  [{ channels: ["O1", "O1"] }, 'the channel "O1" twice'],
  [{ unit: undefined }, '"unit" is missing'],
  [{ unit: "counts" }, '"unit" is "counts"; it must be "V"'],
])("refuses a header with %j", async (fields, message) => {
  Object.assign(server.header, fields);
  expect(await refusal(connectWebSocket(server.url))).toMatch(message);
  await clients(0);
});

test.each([
  ["1,2", 'not JSON: "1,2"'],
  ['{"samples": [[1, NaN]]}', "send null for a missing value"],
  [Buffer.alloc(8), "a binary message"],
  [[[1, 2]], "must be a JSON object"],
  [{ data: [[1, 2]] }, 'needs "samples"'],
  [{ samples: [1, 2] }, "the sample 1, but each must be a list"],
  [{ samples: [[1, 2, 3]] }, "one value for each channel, 2 in all"],
  [{ samples: [[1, "2"]] }, '"2" for O2'],
  [{ samples: [[1e300, 2]] }, "1e+300 for O1"],
  [{ samples: [], lost: -1 }, '"lost": -1'],
  [{ samples: [], lost: 0.5 }, '"lost": 0.5'],
  [{ samples: [], lost: 1e12 }, "up to a day's"],
])("the message %j ends the stream, after what came before it", async (bad, message) => {
  const { heard, done } = await listen();
  for (const each of [{ samples: [[1, 2]] }, bad, { samples: [[3, 4]] }]) server.send(each);
  expect(await refusal(done)).toMatch(message);
  expect(heard.blocks).toEqual([[[[1], [2]], 0]]);
  await clients(0);
});

test("a recording keeps its samples and its gap when a bad message ends it", async () => {
  const profile = await openProfile("bridged", { classes: ["calm", "busy"] });
  const headset = await connectWebSocket(server.url);
  await clients(0);
  const recording = profile.record(headset, { signal: new AbortController().signal });
  await clients(1);
  const samples = Array.from({ length: 300 }, (_, i) => [server.signal(0, i), server.signal(1, i)]);
  for (const message of [{ samples }, { samples, lost: 200 }, "oops"]) server.send(message);
  expect(await refusal(recording)).toMatch('not JSON: "oops"');
  expect(await profile.recordings.list()).toMatchObject([
    { name: "Bridge", channels: ["O1", "O2"], duration: 8, gaps: [{ from: 3, to: 5 }] },
  ]);
  profile.close();
});

test("says why it cannot connect, and keeps an address's query to itself", async () => {
  for (const url of [server.url.replace("ws://", ""), server.url.replace("ws:", "http:"), undefined])
    expect(await refusal(connectWebSocket(url))).toMatch("is not a WebSocket address");
  server.greet = (client) => client.close(1008, "This page is not allowed.");
  expect(await refusal(connectWebSocket(`${server.url}/?key=secret`))).toBe(
    `The server at ${server.url} closed the connection: This page is not allowed.`,
  );
  server.isUp = false;
  expect(await refusal(connectWebSocket(server.url))).toMatch(/cannot be reached \(.*401\)/);
});

test("the wait for a header can be given up, and ends by itself", async () => {
  server.greet = () => {};
  await expect(connectWebSocket(server.url, { signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
    name: "TimeoutError",
  });
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  server.greet = () => vi.advanceTimersByTime(10_000);
  expect(await refusal(connectWebSocket(server.url))).toMatch("sent no header within 10 seconds");
});
