// A month of simulated nights in the app.
import Papa from "papaparse";
import { expect, test } from "vitest";
import { expectAccessible, pixels, SLEEP, visit, withLibrary } from "./visit.ts";

const patiently = { timeout: 120_000 };
const MISSED = [8, 9, 10, 21];
/** Coffee costs this sleeper an hour, and exercise does nothing. Every fifth bedtime is after midnight. */
const NIGHTS = Array.from({ length: 31 }, (_, index) => index + 1)
  .filter((day) => !MISSED.includes(day))
  .map((day) => ({
    day,
    minutes: day % 5 === 0 ? 24 * 60 + 40 : 22 * 60 + 30 + 10 * (day % 4),
    hours: day % 3 === 1 ? 3.2 : 4.2,
    tags: [...(day % 3 === 1 ? ["coffee"] : []), ...([2, 3, 4].includes(day) ? ["exercise"] : [])],
  }));

async function fill({ openProfile, simulateNight }, nights) {
  const profile = await openProfile("Sleep");
  // Simulating costs more than staging, so each night is a stretch of its own from one of four.
  const sleepers = [1, 2, 3, 4].map((seed) => simulateNight(4.8, seed));
  for (const { day, minutes, hours, tags } of nights) {
    const { rate, channels } = sleepers[day % sleepers.length];
    const C4 = channels.C4.slice(60 * day * rate, (60 * day + Math.round(3600 * hours)) * rate);
    const start = new Date(2026, 0, day, 0, minutes).getTime();
    const [added] = await profile.recordings.add({ name: `Simulated ${day}`, rate, channels: { C4 }, start });
    await profile.predict(added);
    await profile.recordings.edit(added, { addTags: tags });
  }
  profile.close();
}

const mean = (values) => values.reduce((a, b) => a + b) / values.length;
const inWords = (minutes) => `${Math.floor(Math.round(minutes) / 60)} h ${Math.round(minutes) % 60} min`;

test("a month has a calendar, averages, regularity, tags and one table, and a night has its usual range", () =>
  visit(
    async (app) => {
      const { page } = app;
      await app.start(SLEEP);
      await withLibrary(page, fill, NIGHTS);
      await app.reload();
      await expect.poll(() => app.textOf("Averages"), patiently).toMatch(/\d µV²/);

      const rows = Papa.parse(String(await app.download("All nights as CSV")), {
        header: true,
        skipEmptyLines: true,
        dynamicTyping: true,
      }).data;
      expect(rows.map(({ evening, tags }) => [evening, tags ?? ""])).toEqual(
        NIGHTS.map(({ day, tags }) => [`2026-01-${String(day).padStart(2, "0")}`, tags.join("; ")]),
      );
      expect(rows[4].bedtime).toBe("00:40");
      const meanOf = (column, some = rows) => mean(some.map((row) => row[column]));
      const averages = await app.textOf("Averages");
      for (const words of [
        inWords(meanOf("sleep_min")),
        `${meanOf("spindles_per_min_n2").toFixed(1)}/min`,
        `${meanOf("slow_wave_activity_uv2").toFixed(0)} µV²`,
      ])
        expect(averages).toContain(words);
      const bedtimes = NIGHTS.map(({ minutes }) => minutes);
      const spread = Math.sqrt((mean(bedtimes.map((each) => (each - mean(bedtimes)) ** 2)) * 27) / 26);
      expect(await app.textOf("Trends")).toMatch(
        new RegExp(`27 nights. From Jan 1 to Jan 31.*4 evenings without one.*varies by ${Math.round(spread)} min`, "s"),
      );

      // Each evening has its own thirty-first of the axis, whether or not it has a night.
      const plot = page.getByLabel("Hours of sleep by night").locator(".u-over");
      const { width } = await plot.boundingBox();
      const placeOf = (day) => ({ position: { x: ((day - 0.5) / 31) * width, y: 20 } });
      const legendAt = async (day) => {
        await plot.hover(placeOf(day));
        return page.getByLabel("Hours of sleep by night").innerText();
      };
      expect(await legendAt(9)).not.toMatch(/Jan|min/);
      expect(await legendAt(20)).toMatch(new RegExp(`Jan 20.*${inWords(rows[16].sleep_min)}`, "s"));
      expect(await pixels(page, "Spindle density by night", [0x0d, 0x94, 0x75])).toBeGreaterThan(300);
      expect(await pixels(page, "Slow-wave activity by night", [0x7a, 0x55, 0xd1])).toBeGreaterThan(300);

      const [coffee, none] = [true, false].map((has) => rows.filter(({ tags }) => /coffee/.test(tags) === has));
      const [withIt, without] = [coffee, none].map((some) => meanOf("sleep_min", some));
      const compared = await app.textOf("Tags compared");
      expect(compared).toMatch(/coffee: 10 nights with, 17 without. Beyond chance: Asleep −/);
      expect(compared).toMatch(new RegExp(`Asleep\\s+${inWords(withIt)}\\s+${inWords(without)}\\s+−.* to −`));
      expect(compared).toMatch(/exercise: 3 nights with, 24 without. Too few nights to say/);
      await expectAccessible(page);

      await page.getByLabel("Period").selectOption("Last 7 days");
      await expect
        .poll(() => app.textOf("Averages"), patiently)
        .toContain(inWords(meanOf("sleep_min", rows.slice(-7))));
      await page.getByLabel("Period").selectOption("All nights");
      await page.getByText("27 nights.").waitFor();
      await app.idle();

      await plot.click(placeOf(31));
      await page.getByText("from your 26 nights before this one").waitFor();
      const earlier = rows.slice(0, -1).map((row) => row.sleep_min);
      const [low, high] = [1, -2].map((rank) => Math.round(earlier.toSorted((a, b) => a - b).at(rank)));
      const shortly = (minutes) => `${Math.floor(minutes / 60)} h ${String(minutes % 60).padStart(2, "0")}`;
      expect(await app.textOf("Summary")).toMatch(new RegExp(`your usual:? ${shortly(low)} to ${shortly(high)}`));
      const hostile = "=1+1 <b>late</b>";
      await page.getByLabel("A tag of your own").fill(`${hostile}, EXERCISE`);
      await app.press("Add tag");
      await app.press("coffee");
      await expectAccessible(page);

      // A correction reaches the trends, and what was measured under the old stages is measured again.
      await page.getByLabel("The night's stages over time").click();
      for (let epoch = 0; epoch < 60; epoch++) await page.keyboard.press("Shift+ArrowRight", { delay: 5 });
      await page.keyboard.press("1");
      await app.idle();
      const asleep = /Sleep time\s+(\d h \d+ min)/.exec(await app.textOf("Summary"))[1];
      await app.follow("Recordings");
      expect(await app.textOf("Tags compared")).toMatch(/coffee: 9 nights.*EXERCISE: 4 nights.*=1\+1 <b>late<\/b>: 1/s);
      const last = Papa.parse(String(await app.download("All nights as CSV")).trim(), { header: true }).data.at(-1);
      expect([inWords(last.sleep_min), last.tags]).toEqual([asleep, `'${hostile}; EXERCISE`]);
      expect(Number(last.slow_wave_activity_uv2)).not.toBe(rows.at(-1).slow_wave_activity_uv2);

      await page.setViewportSize({ width: 340, height: 700 });
      await expect.poll(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
    },
    { locale: "en-US" },
  ));
