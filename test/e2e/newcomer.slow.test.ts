// What a newcomer runs into: files in the wrong place or at the wrong time, long names, a phone, a screen reader.
import { expect, test } from "vitest";
import { simulatedStages, simulateNight } from "../../src/simulate/night.ts";
import { simulate } from "../../src/simulate/waking.ts";
import labs from "../fixtures/labs.json";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes, mapChannels } from "../support/edf.ts";
import { stagesByEpoch } from "../support/nights.ts";
import { expectAccessible, pixels, recordingsIn, SLEEP, site, TAUGHT, visit, WORKLOAD } from "./visit.ts";

const file = scratchFolder();
const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };
const headband = (state) =>
  edfBytes(mapChannels(simulate(state, 60), (values, name) => /^(Fp[12]|T[34])$/.test(name) && values));

test("every view passes axe, and speaks the wearer's language", () =>
  visit(async (app) => {
    const { page } = app;
    const check = async () => {
      for (const summary of await page.locator("details:not([open]) > summary").all())
        await summary.dispatchEvent("click");
      await app.idle();
      await expectAccessible(page);
      expect(await page.innerText("body")).not.toMatch(/guard|exemplar|timepoint|buffer|salient/i);
    };
    await check();
    await app.press(`Start: ${TAUGHT}`);
    await check();
    await app.press("Cancel");
    await app.press(`Try a sample: ${TAUGHT}`);
    expect(await page.innerText("main")).toMatch(/tells your states apart/);
    await check();
    await app.follow(/Simulated guided/);
    await check();
    await app.follow("Recordings");
    await app.press("Guided recording");
    await check();
    await app.press("New profile");
    await app.start(SLEEP);
    await app.give(
      "Choose files",
      [1, 2].map((seed) => file(`night${seed}.edf`, edfBytes(simulateNight(3.2, seed)))),
    );
    await check();
    await app.follow(/night1/);
    await page
      .getByText(/minute of N2/)
      .first()
      .waitFor();
    await app.press("Lights off and on");
    await check();
    await app.drop("a.txt", "0\n4\n");
    await check();
    await page.getByLabel("4 stands for").selectOption("R");
    await app.press("Continue");
    await app.button("Use these labels").waitFor();
    await check();
    await app.press("Use these labels");
    await app.press("Learn from my labels");
    for (const tab of ["Live", "Learning", "Data"]) {
      await app.follow(tab);
      await check();
    }
    await page.goto(`${site}#profile=nobody`);
    await page.getByText("cannot be opened").first().waitFor();
    await check();
    await page.goto(`${site}bench.html`);
    await expectAccessible(page);
  }));

test("a hypnogram in another coding is asked about and previewed, and a refused one is not learned", () =>
  visit(async (app) => {
    const { page } = app;
    const stages = simulatedStages(2);
    const coded = stages.map((stage) => ({ W: 0, R: 1, N1: 2, N2: 3, N3: 5 })[stage]).join("\n");
    const labelled = async () => stagesByEpoch((await recordingsIn(page, "Sleep"))[0].labels, stages.length);
    const answer = async () => {
      await page.getByText("agrees far better").waitFor();
      await page.getByLabel("How to read it").selectOption({ index: 1 });
      await app.button("Continue").click();
      await page.getByText(/It agrees with [789]\d%/).waitFor();
    };
    await app.start(SLEEP);
    await app.give("Choose files", [file("a.edf", edfBytes(simulateNight(2))), file("a.txt", coded)]);
    await answer();
    await page.getByRole("dialog").getByRole("button", { name: "Cancel" }).click();
    await app.idle();
    expect(await labelled()).toEqual(stages.map(() => null));
    await app.drop("a.txt", coded);
    await answer();
    await app.press("Use these labels");
    expect(await labelled()).toEqual(stages);
  }));

test("a headband's file in the wrong profile leads to the right one, which asks its state; notices stay behind", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(WORKLOAD);
    await app.drop("list.txt", "eggs, milk");
    await app.follow("Learning");
    await page.goBack();
    expect(await app.message()).toBe("");
    await app.drop("band.edf", headband("rest"));
    expect(await app.message()).toMatch(/^band.edf has too few channels for this profile, whose model needs 19/);
    await app.press("Start a profile for it");
    await app.start(TAUGHT, ["calm", "busy"]);
    await page.getByLabel("band.edf").selectOption("calm");
    await app.press("Continue");
    expect(await recordingsIn(page, "My task")).toMatchObject([{ labels: [{ label: "calm" }] }]);

    const { bytes, fdt } = labs["EEGLAB compressed, with a .fdt"];
    await app.give("Import busy", [
      file("a.fdt", Buffer.from(fdt, "base64")),
      file("a.set", Buffer.from(bytes, "base64")),
    ]);
    expect(await app.message()).toMatch(/^1 recording of "busy" stored/);
    expect((await recordingsIn(page, "My task")).find(({ name }) => name === "a.set")).toMatchObject({ duration: 2 });
  }));

test("a file that is dropped while a profile opens is added when it has", () =>
  visit(
    async (app) => {
      const { page } = app;
      await app.start(WORKLOAD);
      const { promise: allowed, resolve: allow } = withResolvers();
      await page.context().route(/\/worker[^/]*\.js$/, (route) => allowed.then(() => route.continue()));
      await page.reload();
      await page.getByText("Opening…").waitFor();
      const dropped = app.drop("early.edf", edfBytes(simulate("rest", 40)));
      await page.getByText("will be added as soon as").waitFor();
      allow();
      await dropped;
      expect(await page.innerText("main")).toMatch(/early.edf/);
    },
    { serviceWorkers: "block" },
  ));

function withResolvers() {
  const parts = {};
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return parts;
}

test("on a phone, the hypnogram zooms by pinching, and a notice hides nothing", () =>
  visit(async (app) => {
    const { page } = app;
    await app.start(SLEEP);
    await app.give("Choose files", file("nap.edf", edfBytes(simulateNight(2))));
    const plot = page.getByLabel("Hypnogram", { exact: true });
    await plot.scrollIntoViewIfNeeded();
    const colours = () =>
      Promise.all(
        [
          [0x3f, 0x7f, 0xe0],
          [0x2c, 0x2f, 0x8f],
        ].map((colour) => pixels(page, "Hypnogram", colour)),
      );
    const whole = await colours();
    const { x, y } = await plot.boundingBox();
    const touch = await page.context().newCDPSession(page);
    const fingers = (type, apart) =>
      touch.send("Input.dispatchTouchEvent", {
        type,
        touchPoints: apart ? [-apart, apart].map((dx, id) => ({ id, x: x + 170 + dx, y: y + 60 })) : [],
      });
    await fingers("touchStart", 20);
    for (let apart = 30; apart <= 80; apart += 10) await fingers("touchMove", apart);
    await fingers("touchEnd");
    await page.getByText("30 min shown").waitFor();
    await expect.poll(colours).not.toEqual(whole);
    for (let i = 0; i < 2; i++) await app.press("Wider");
    await page.getByText("All shown").waitFor();

    await page.evaluate(() => scrollTo(0, 1e6));
    const [footer, notice] = await Promise.all(
      [page.locator("footer"), page.getByLabel("Progress and messages")].map((part) => part.boundingBox()),
    );
    expect([await app.message(), footer.y + footer.height <= notice.y + 1]).toEqual([
      expect.stringMatching(/has adapted/),
      true,
    ]);
  }, PHONE));

test("long names of states are shown whole, within a phone's width", () =>
  visit(async (app) => {
    const { page } = app;
    const names = ["listening to slow music with my eyes shut", "Kopfrechenaufgabenlösungsversuchsdurchgang"];
    await page.evaluate(() => {
      const { fillText } = CanvasRenderingContext2D.prototype;
      globalThis.drawn = new Set();
      CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
        drawn.add(text);
        fillText.call(this, text, ...rest);
      };
    });
    await app.start(TAUGHT, names);
    for (const [index, state] of ["rest", "arithmetic"].entries())
      await app.give(`Import ${names[index]}`, file(`${state}.edf`, headband(state)));
    await app.press("Train");
    for (const link of [/rest.edf/, "Learning", "Live", "Recordings"]) {
      await app.follow(link);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);
    }
    expect(await page.evaluate(() => [...drawn])).toEqual(expect.arrayContaining(names));
  }, PHONE));

test("only Safari is told that it erases a site's data", () =>
  visit(async (app) => {
    await app.start(SLEEP);
    expect(await app.page.innerText("main")).not.toMatch(/seven days/);
    await app.page.addInitScript(() => Object.defineProperty(navigator, "vendor", { value: "Apple Computer, Inc." }));
    await app.reload();
    expect(await app.page.innerText("main")).toMatch(/seven days/);
  }));
