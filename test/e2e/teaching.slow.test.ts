// Teaching a task and wearing it. What the page says is checked against what is stored.
import { expect, test } from "vitest";
import { simulate } from "../../src/simulate/waking.ts";
import { scratchFolder } from "../support/cli.ts";
import { edfBytes, mapChannels } from "../support/edf.ts";
import { startEegServer } from "../support/eeg-server.ts";
import { withFakes } from "./fakes.ts";
import { appIn, expectAccessible, pixels, recordingsIn, TAUGHT, visit, withLibrary } from "./visit.ts";

const file = scratchFolder();
const stored = (page) => recordingsIn(page, "My task");
const example = (state, seconds, options) =>
  file(
    `${state}.edf`,
    edfBytes(
      mapChannels(simulate(state, seconds), (values, name) => /^(Fz|O1|T4)$/.test(name) && values),
      options,
    ),
  );
const cancel = (app) => app.page.getByRole("dialog").getByRole("button", { name: "Cancel" }).click().then(app.idle);

test("examples: gaps do not count, labels are not replaced unasked or taken for predictions, and markers are drawn", () =>
  visit(async (app) => {
    const { page } = app;
    const onsets = Array.from({ length: 60 }, (_, second) => (second < 30 ? second : second + 900));
    const rest = example("rest", 60, { onsets });
    await app.start(TAUGHT, ["calm", "busy"]);
    await app.give("Import calm", rest);
    await app.give("Import busy", example("arithmetic", 40, { annotations: [[1, 0, "a sneeze"]] }));
    expect(await page.innerText(".classes")).toMatch(/calm 60 s[\s\S]*busy 40 s/);
    const entry = page.getByRole("link", { name: /rest.edf/ });
    expect(await entry.innerText()).toMatch(/You labelled 60 s: 100% calm\s+Not classified$/);

    await app.press("Train");
    const taught = await stored(page);
    await app.give("Import busy", rest);
    expect(await page.getByRole("dialog").innerText()).toMatch(/as rest.edf, and you have labelled it "calm"/);
    await cancel(app);
    expect([await app.message(), await stored(page)]).toEqual([
      expect.stringMatching(/^rest.edf is stored already. rest.edf keeps its/),
      taught,
    ]);
    await app.give("Import busy", rest);
    await app.press("Replace the labels");
    expect(await stored(page)).toMatchObject([
      { duration: 960, labels: [{ label: "busy" }], predicted: [{ label: "calm" }, { label: "calm" }] },
      { labels: [{ label: "busy" }] },
    ]);
    expect(await entry.innerText()).toMatch(/You labelled 60 s: 100% busy\s+The model says: 100% calm$/);

    await app.follow(/arithmetic.edf/);
    expect(await pixels(page, "Markers over time", [0xa2, 0x1c, 0xaf])).toBeGreaterThan(20);
    expect(await app.textOf("Correct the model")).toContain('marked "a sneeze"');

    await app.follow("Recordings");
    const chosen = () => page.getByLabel("State during this recording").inputValue();
    await app.press("Record busy");
    expect(await chosen()).toBe("busy");
    await app.follow("Recordings");
    await app.follow("Live");
    expect(await chosen()).toBe("");
  }));

test("a bridge's recording is not deleted from any tab or ended by Back, and a lost connection is heard", async () => {
  const server = await startEegServer();
  await visit(async (app) => {
    const { page } = app;
    const connect = (address) =>
      page
        .getByLabel("Address of the bridge")
        .fill(address)
        .then(() => app.press("Connect to the bridge"));
    await app.start(TAUGHT, ["calm", "busy"]);
    await app.press("Record calm");
    await connect(server.url.replace("ws:", "http:"));
    expect(await app.message()).toMatch(/is not an address like/);
    await expectAccessible(page);
    server.play(4);
    await connect(server.url);
    await page.getByText('Recording "calm"').waitFor();

    const other = appIn(await page.context().newPage());
    other.page.on("dialog", (dialog) => dialog.accept());
    await other.page.goto(page.url());
    await other.follow("Recordings");
    await other.follow(/being recorded/);
    expect(await other.button("Delete recording").isDisabled()).toBe(true);
    const remove = async ({ openProfile }) => {
      const { recordings, close } = await openProfile("My task", undefined, { backend: "wasm" });
      return recordings.remove((await recordings.list())[0]).finally(close);
    };
    await expect(withLibrary(other.page, remove)).rejects.toThrow(/Bridge is still being recorded/);

    await page.evaluate(() => history.go(-2));
    await page.getByRole("dialog", { name: "Stop the recording?" }).waitFor();
    await cancel(app);
    expect(await stored(page)).toMatchObject([{ isRunning: true }]);

    server.isUp = false;
    server.drop();
    await page.getByText("is out of reach").waitFor();
    await expect.poll(() => page.evaluate("spoken")).toEqual(["The connection is lost"]);
    server.isUp = true;
    await expect.poll(() => page.evaluate("spoken.slice(1)"), { timeout: 20_000 }).toEqual(["Connected again"]);

    await page.evaluate(() => location.assign("#view=new"));
    await app.press("Stop and leave");
    await app.button(`Start: ${TAUGHT}`).waitFor();
    const [recording] = await stored(page);
    expect(recording).toMatchObject({ channels: ["TP9", "AF7", "AF8", "TP10"], labels: [{ label: "calm" }] });
    expect([recording.isRunning, recording.warnings]).toEqual([undefined, []]);
    await other.press("Delete recording");
    expect(await stored(page)).toEqual([]);
  }, withFakes()).finally(server.close);
});
