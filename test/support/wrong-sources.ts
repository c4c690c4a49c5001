// What people give in place of a recording.
import { expect } from "vitest";

const samples = { name: "Mine", rate: 250, channels: { C3: new Float32Array(2500) } };

const WRONG_SOURCES = [
  ["rest.edf", /"rest.edf" is a path or an address.*new File/],
  [["rest.edf"], /"rest.edf" is a path/],
  [new URL("file:///rest.edf"), /is a path or an address/],
  [new Uint8Array(9), /Bare bytes/],
  [[new ArrayBuffer(9)], /Bare bytes/],
  [undefined, /Recording 1 is undefined; give a File/],
  [[null], /Recording 1 is null/],
  [[7], /Recording 1 is 7/],
  [{ path: "rest.edf" }, /neither a file nor samples/],
  [{ ...samples, channels: { ...samples.channels, C4: null } }, /Channel C4 of Mine is not an array of samples/],
  [{ ...samples, channels: { C3: 5 } }, /Channel C3 of Mine/],
  [{ ...samples, markers: [1.5] }, /markers of Mine must be a list/],
];

export async function expectWrongSourcesRefused({ adapt, predict, embed, recordings }, SpindleError) {
  for (const call of [adapt, predict, embed, recordings.add, recordings.replay])
    for (const [source, cause] of WRONG_SOURCES) {
      const error = await call(source).catch((thrown) => thrown);
      expect(error, String(cause)).toBeInstanceOf(SpindleError);
      expect(error.message).toMatch(cause);
    }
  expect(await recordings.list()).toEqual([]);
}
