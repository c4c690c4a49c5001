import { expect, test } from "vitest";
import { ownerOf } from "../../demo/logic/pairing.ts";

test.each([
  ["hypnogram_2.txt", ["night1.edf", "night2.edf"], "night2.edf"],
  ["night1_stages.txt", ["night10.edf", "Night01.edf"], "Night01.edf"],
  ["SC4002EC-Hypnogram.edf", ["SC4001E0-PSG.edf", "SC4002E0-PSG.edf"], "SC4002E0-PSG.edf"],
  ["stages 2024-03-03.csv", ["eeg 2024-03-04.edf", "eeg 2024-03-03.edf"], "eeg 2024-03-03.edf"],
  ["scoring-tuesday.xml", ["monday.edf", "tuesday.edf"], "tuesday.edf"],
  ["stages.txt", ["monday.edf", "sunday.edf"], undefined],
])("%s among %s is for %s", (hypnogram, names, owner) =>
  expect(
    ownerOf(
      hypnogram,
      names.map((name) => ({ name })),
    )?.name,
  ).toBe(owner),
);
