import { expect, test } from "vitest";
import { simulateNight } from "../../src/simulate/night.ts";
import { startEegServer } from "../support/eeg-server.ts";
import { installCyton } from "../support/headsets.ts";
import { wear, withFakes } from "./fakes.ts";
import { appIn, expectAccessible, pixels, recordingsIn, SLEEP, site, TAUGHT, visit } from "./visit.ts";

const VERDICT = "Verdict of the last training";

async function followTheGuide(app) {
  await app.button("Begin").click();
  await app.page.getByText(/Block \d of 8/).waitFor();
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
      await page.getByText("Answering without AF7").waitFor();
      await page.getByText("AF7: noisy, left out").waitFor();
      const [tp9, af7] = /TP9 (\d+) µV, AF7 (\d+) µV/
        .exec(await page.innerText("main"))
        .slice(1)
        .map(Number);
      expect([await page.innerText(".big"), tp9 <= 100, af7 >= 200]).toEqual(["eyes open", true, true]);
      await page.evaluate("muse.signal = () => 2048");
      await page.getByText("too poor to judge").waitFor();
      expect(await page.innerText(".big")).toBe("–");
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

test("drift is not taken for two states; that verdict stays, and so do the blocks of a guide that is cut off", async () => {
  const server = await startEegServer({
    signal: (channel, sample) =>
      20 * Math.sin(((sample % 1024) + 99 * channel) ** 2) +
      Math.min(sample / 3000, 100) * Math.sin((Math.PI * sample) / 12.8),
  });
  await visit(async (app) => {
    const { page } = app;
    const connect = async () => {
      await app.press("Guided recording");
      await page.getByLabel("Address of the bridge").fill(server.url);
      await app.press("Connect to the bridge");
    };
    await app.start(TAUGHT, ["eyes open", "eyes closed"]);
    server.play(30);
    await connect();
    await followTheGuide(app);
    const verdict = await app.textOf(VERDICT);
    expect(verdict).toMatch(/^The model cannot tell these states apart.*every channel is good/);

    await connect();
    await page.getByRole("button", { name: /^Begin/ }).click();
    await page.getByText(/Block [3-8] of 8/).waitFor();
    server.isUp = false;
    server.drop();
    await page.getByText("This block will start again").waitFor();
    await expect.poll(() => page.evaluate("spoken.at(-1)")).toBe("The connection is lost");
    const finished = /Block (\d)/.exec(await app.textOf("Cue"))[1] - 1;
    await expect.poll(async () => (await recordingsIn(page, "My task"))[1].labels.length).toBe(finished);
    await app.reload();
    await app.follow("Recordings");
    const minutes = (blocks) => Math.round(((4 + blocks) * 28) / 60);
    expect(await page.innerText(".classes")).toMatch(
      new RegExp(`open ${minutes(Math.ceil(finished / 2))} min.*closed ${minutes(finished >> 1)} min`, "s"),
    );
    for (const tab of ["Recordings", "Live"]) {
      await app.follow(tab);
      expect((await app.textOf(VERDICT)).split(verdict)[0]).toMatch(/^Out of date: [^.]*\. $/);
    }
  }, withFakes()).finally(server.close);
});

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
      .getByText(/^REM\s*\d+%$/)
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

test("a Muse is recorded for each class, through a reconnection; then states are renamed, added live and removed", () =>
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
    await page.evaluate(() => Object.assign(muse, { inRange: false }).drop());
    await page.getByText("reconnecting").waitFor();
    await page.waitForTimeout(1500);
    await app.press("Mark");
    expect(await app.button("slow").isDisabled()).toBe(true);
    // The marker is saved at once, and lies in the gap.
    const [, , running] = await recordingsIn(page, "My task");
    expect(running.annotations[0].onset).toBeGreaterThan(running.duration + 1);
    await page.evaluate("muse.inRange = true");
    await page.getByText(/^Recording$/).waitFor();
    await app.press("Stop");

    const labels = async () =>
      (await recordingsIn(page, "My task")).map(({ labels }) => [...new Set(labels.map(({ label }) => label))]);
    await app.follow("Recordings");
    await app.press("Edit states");
    await app.press("Add a state");
    await page.getByLabel("State 3", { exact: true }).fill("fast");
    await app.press("Save the states");
    await page.getByRole("dialog").getByRole("alert").getByText(/\w/).waitFor();
    await page.getByLabel("State 1", { exact: true }).fill("lazy");
    await page.getByLabel("State 3", { exact: true }).fill("racing");
    await expectAccessible(page);
    await app.press("Save the states");
    await page.getByText("The states are now").waitFor();
    expect(await labels()).toEqual([["lazy"], ["fast"], []]);

    await app.press("Try it live");
    await app.press("Connect a Muse");
    await page.locator(".big", { hasText: "lazy" }).waitFor();
    expect(await app.textOf(VERDICT)).toMatch(/^Out of date/);
    await app.press("lazy");
    await page.getByText("already agreed 1 of 1 time").waitFor();
    await tune(0.8);
    const clock = async () =>
      /· (\d+):(\d+) ·/
        .exec(await page.innerText("main"))
        .slice(1)
        .reduce((minutes, seconds) => 60 * minutes + Number(seconds));
    const changed = await clock();
    await expect.poll(clock, { timeout: 30_000 }).toBeGreaterThan(changed + 8);
    await page.keyboard.press("3");
    await page.getByText("already agreed 1 of 2 times (50%)").waitFor();
    await page.locator(".big", { hasText: "racing" }).waitFor();
    await page
      .getByLabel("Smoothed scores")
      .getByText(/racing\s*([5-9]\d|100)%/)
      .waitFor();
    expect(await labels()).toEqual([["lazy"], ["fast"], [], ["lazy", "racing"]]);
    await app.press("Stop");

    await app.follow("Recordings");
    await app.press("Edit states");
    await app.press("Remove state 2");
    await app.press("Save the states");
    expect((await labels())[1]).toEqual(["fast"]);
    await page.getByLabel('Delete my labels of "fast"').check();
    await app.press("Save the states");
    await page.getByText('The states are now "lazy", "racing".').waitFor();
    expect(await labels()).toEqual([["lazy"], [], [], ["lazy", "racing"]]);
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
