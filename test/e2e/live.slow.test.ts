import { expect, test } from "vitest";
import { simulateNight } from "../../src/simulate/night.ts";
import { installCyton } from "../support/headsets.ts";
import { wear, withFakes } from "./fakes.ts";
import { appIn, expectAccessible, pixels, recordingsIn, SLEEP, site, TAUGHT, visit } from "./visit.ts";

async function followTheGuide(app) {
  await app.button("Begin").click();
  await app.page.getByText("Block 2 of 8").waitFor();
  await app.page.getByRole("heading", { name: "Teach your task" }).waitFor({ timeout: 120_000 });
  await app.idle();
}

test("from a first visit, an Athena is guided to a taught model, which then follows the wearer live", () =>
  visit(
    async (app) => {
      const { page } = app;
      await app.press(`Start: ${TAUGHT}`);
      await app.press("Eyes open and closed");
      await app.press("Create profile");
      await app.press("Guided recording");
      await wear(page);
      await page.evaluate("looseChannel = 1");
      await app.press("Connect a Muse");
      await page.getByText("Poor contact at AF7.").waitFor();
      await expectAccessible(page);
      await page.evaluate("looseChannel = undefined");
      await followTheGuide(app);
      expect(await page.evaluate(() => spoken)).toEqual([
        ...Array(4).fill(["eyes open", "eyes closed"]).flat(),
        "Finished",
      ]);
      expect(await page.innerText("main")).toMatch(/tells your states apart.*8 of 8 blocks/);

      await app.press("Try it live");
      await app.press("Connect a Muse");
      for (const state of ["eyes closed", "eyes open"]) {
        await page.evaluate(`eyesClosed = ${state === "eyes closed"}`);
        await page.locator(".big", { hasText: state }).waitFor();
        // Long enough for all that the model looks back on to be this one state.
        await page.waitForTimeout(9000);
        expect(await page.innerText(".big")).toBe(state);
      }
      expect(await pixels(page, "The prediction over time", [0xd9, 0x73, 0x0d])).toBeGreaterThan(50);
      expect(await pixels(page, "Band power over time", [0x0d, 0x94, 0x75])).toBeGreaterThan(50);
      await page.getByLabel("Feedback tone").selectOption('Higher with "eyes open"');
      await expect
        .poll(() => page.evaluate(() => tones.at(-1)?.frequency.value), { timeout: 20_000 })
        .toBeGreaterThan(500);
      await page.getByLabel("Mark this moment").fill("a sneeze");
      await app.press("Mark");
      await expectAccessible(page);

      await page.evaluate("looseChannel = 1");
      await page.getByText("too poor to judge").waitFor();
      const [tp9, af7] = /TP9 (\d+) µV, AF7 (\d+) µV/
        .exec(await page.innerText("main"))
        .slice(1)
        .map(Number);
      expect([await page.innerText(".big"), tp9 <= 100, af7 >= 200]).toEqual(["–", true, true]);
      await app.press("Stop");
      const [guided, free] = await recordingsIn(page, "My task");
      expect([guided.labels.length, guided.annotations.length, free.annotations]).toMatchObject([
        8,
        8,
        [{ text: "a sneeze" }],
      ]);
    },
    withFakes({ athena: true }),
  ));

test("a signal that only drifts with time is not taken for two states, and the wearer is told what to try", () =>
  visit(
    async (app) => {
      await app.start(TAUGHT, ["eyes open", "eyes closed"]);
      await app.press("Guided recording");
      await app.page.evaluate(() => {
        muse.signal = (channel, sample) =>
          2048 +
          Math.round(
            40 * Math.sin(((sample % 1024) + 99 * channel) ** 2) +
              (sample / 1500) * Math.sin((Math.PI * sample) / 12.8),
          );
        muse.play(15);
      });
      await app.press("Connect a Muse");
      await followTheGuide(app);
      expect(await app.page.innerText("main")).toMatch(/cannot tell these states apart.*every channel is good/);
    },
    withFakes({ athena: true }),
  ));

test("overnight: a refused or lost wake lock is told, and a forgotten headset is chosen again into the same recording", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    await app.follow("Live");
    await page.getByLabel("Sound an alert").check();
    const { rate, channels } = simulateNight(0.05);
    await page.evaluate(
      ([rate, values]) => {
        muse.signal = (channel, sample) => {
          const time = (sample * rate) / 256 + 999 * channel;
          const [before, after] = [0, 1].map((step) => values[(Math.floor(time) + step) % values.length]);
          return 2048 + Math.round(2 * (before + (after - before) * (time % 1)));
        };
      },
      [rate, [...channels.C4]],
    );
    await page.evaluate("savesBattery = true; muse.play(10)");
    await app.press("Connect a Muse");
    await page.getByText("would not keep the screen on").waitFor();
    await page.evaluate(() => {
      globalThis.savesBattery = false;
      document.dispatchEvent(new Event("visibilitychange"));
    });
    await page.getByText("would not keep the screen on").waitFor({ state: "detached" });
    await page.evaluate(() => {
      wakeLock.dispatchEvent(new Event("release"));
      document.dispatchEvent(new Event("visibilitychange"));
    });
    await page.getByText("The screen was locked").waitFor();
    await page.getByText(/· 0:[3-5]\d ·/).waitFor();
    await page.getByLabel("Feedback tone").getByText('Higher with "REM"').waitFor({ state: "attached" });
    await page
      .getByLabel("Current prediction")
      .getByText(/^\s*REM \d+%$/)
      .waitFor();

    await app.press("Night screen");
    await page.getByText("Tap to return").waitFor();
    expect(await page.evaluate(() => getComputedStyle(document.elementFromPoint(3, 3)).backgroundColor)).toBe(
      "rgb(0, 0, 0)",
    );
    await expectAccessible(page);
    await page.evaluate(() => {
      Object.assign(muse, { inRange: false, isForgotten: true }).drop();
      const { now } = Date;
      Date.now = () => now() + 200_000;
    });
    await page.getByText("has probably forgotten it").waitFor();
    await expectAccessible(page);
    await app.press("Silence the alert");
    expect(await page.evaluate(() => [tones.length > 0, spoken])).toEqual([true, []]);
    await page.evaluate("muse.inRange = true");
    await app.press("Choose the headset again");
    await page.getByText(/Recording · [45]:/).waitFor();
    await app.press("Stop");
    const [night, ...others] = await recordingsIn(page, "Sleep");
    expect([others, night.gaps.map(({ from, to }) => to - from > 200)]).toEqual([[], [true]]);
    expect(night.warnings.join()).toMatch(/screen did not stay on/);
  }, withFakes()));

test("a Muse is recorded for each class, through a reconnection, and then classified live", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(TAUGHT, ["slow", "fast"]);
    await page.evaluate(() => muse.play(12));
    const tune = (speed) =>
      page.evaluate((speed) => {
        muse.signal = (channel, sample) =>
          2048 + Math.round(60 * Math.sin(speed * sample + channel) + 20 * Math.sin(sample ** 2 + channel));
      }, speed);
    for (const [label, speed] of Object.entries({ slow: 0.15, fast: 0.5 })) {
      await tune(speed);
      await app.press(`Record ${label}`);
      await app.press("Connect a Muse");
      await page.getByText(/· 0:[3-5]\d ·/).waitFor();
      expect(await page.innerText("main")).toMatch(/TP9: good[\s\S]*TP10: good[\s\S]*Band power/);
      await page.evaluate(() => muse.drop());
      await page.getByText("reconnecting").waitFor();
      await page.getByText(`Recording "${label}"`).waitFor();
      expect(await page.evaluate(() => wakeLocks)).toBe(1);
      await app.press("Stop");
    }
    expect(await page.evaluate(() => [wakeLocks, muse.streaming])).toEqual([0, false]);
    expect(await recordingsIn(page, "My task")).toMatchObject([
      { gaps: [{}], labels: [{ label: "slow" }] },
      { gaps: [{}], labels: [{ label: "fast" }] },
    ]);
    await app.press("Train");
    await app.follow("Live");
    await app.press("Connect a Muse");
    await page.locator(".big", { hasText: "fast" }).waitFor();
    await tune(0.15);
    await page.locator(".big", { hasText: "slow" }).waitFor();
  }, withFakes()));

test("a Cyton's channel is asked for, and what was recorded outlives the tab", () =>
  visit(
    async (app) => {
      const { page } = app;
      await app.start(SLEEP);
      await app.follow("Live");
      await app.button("Connect an OpenBCI Cyton").click();
      await page.getByLabel("Channel to use").selectOption("ch3");
      await app.button("Continue").click();
      await page.waitForFunction(() => cyton.streaming);
      const seconds = await page.evaluate(async () => {
        const start = Date.now();
        let sent = 0;
        while (sent < 2000) {
          await new Promise((resolve) => setTimeout(resolve, 20));
          while (sent < (Date.now() - start) / 4) cyton.send(cyton.packet(sent++));
        }
        return sent / 250;
      });
      const next = appIn(await page.context().newPage());
      const crashed = page.waitForEvent("crash");
      (await page.context().newCDPSession(page)).send("Page.crash").catch(() => {});
      await crashed;
      await next.page.goto(site);
      await next.idle();
      const [recording] = await recordingsIn(next.page, "Sleep");
      expect(seconds - recording.duration).toBeLessThan(5);
      await next.follow(/Cyton/);
      expect(await next.page.innerText("main")).toMatch(/cut off before it was stopped/);
    },
    { prepare: (page) => page.addInitScript(installCyton) },
  ));
