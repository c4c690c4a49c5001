import { test } from "vitest";
import { Random } from "../../src/random.ts";
import { accumulate, aligner } from "../../src/signal/alignment.ts";
import { dot, rowsOf } from "../../src/signal/statistics.ts";
import { expectClose, normals } from "../support/numbers.ts";

const SHAPES = [1, 2, 5].flatMap((channels) => [1, 7, 8, 9, 43].map((length) => [channels, length]));

test.each(SHAPES)("%i channels of %i samples have the covariance of plain sums", (channels, length) => {
  const window = normals(new Random(length), channels * length);
  const rows = rowsOf(window, channels);
  const expected = rows.flatMap((a) => rows.map((b) => (2 * dot(a, b)) / length));
  expectClose(accumulate(undefined, [window, window], channels).covariance, expected, 1e-12);
});

test.each(SHAPES)("%i channels of %i samples are scaled and clipped to the last sample", (channels, length) => {
  const window = normals(new Random(length), channels * length, 200);
  const aligned = aligner("none", accumulate(undefined, [window], channels))(window);
  const expected = window.map((microvolts) => Math.max(-12, Math.min(12, microvolts / 20)));
  expectClose(aligned, expected, 1e-7);
});
