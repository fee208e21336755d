// The operator's page in headless Chromium, loaded once and then left to follow a running server.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { Lab, element, token } from "./lab.mjs";

// As much markup as a SIP URI can hold.
const ODD = "&lt;b&gt;x&lt;/b&gt;'";

const lab = new Lab();
after(() => lab.close());
await lab.start({
  "engine-7": ["alice", "bob", "carol", "dave", "erin"],
  harbour: ["frank", "gina", "hugo"],
  odd: [ODD, "alice"],
});

const quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
const browser = await chromium.launch({ executablePath: process.env.CHROMIUM, args: [...quiet, "--no-proxy-server"] });
after(() => browser.close());
const home = `http://${lab.address}/`;
const page = await browser.newPage({ viewport: { width: 1360, height: 800 }, httpCredentials: { username: "desk", password: token } });
page.setDefaultTimeout(20_000);

/** @type {string[]} */
const problems = [];
let loads = 0;
page.on("request", (request) => request.url().startsWith(home) || problems.push(`loads ${request.url()}`));
page.on("pageerror", (error) => problems.push(error.message));
page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
page.on("load", () => loads++);

/** @type {(selector: string, text: string | RegExp) => Promise<void>} */
const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

/** @type {(user: string, group: string, raises: boolean, position?: number[]) => Promise<void>} */
async function alert(user, group, raises, position) {
  const point = position && element("CurrentCoordinate", element("longitude", position[0]) + element("latitude", position[1]));
  const location = point && element("location-info", `<Report ReportType="Emergency">${element("CurrentLocation", point)}</Report>`);
  assert.equal(await lab.ask("MESSAGE", { user, group, info: element("alert-ind", raises), location }), 200);
}

/** @type {(user: string, group: string, indications?: string) => Promise<void>} */
async function join(user, group, indications = "") {
  assert.equal(await lab.ask("INVITE", { user, group, info: element("session-type", "chat") + indications }), 200);
}

test("the browser gives the token, and a quiet server shows nothing", async () => {
  assert.equal((await fetch(home)).status, 401);
  await page.goto(home);
  assert.equal(await page.title(), "No alerts · mcx");
  assert.deepEqual(await page.locator("nav b").allTextContents(), ["0", "0", "0", "0", "OK"]);
});

test("an alert appears with its place, its growing age and who has not been told", async () => {
  lab.answers.set("bob", 480).set("erin", 480).set("dave", 403);
  await alert("alice", "engine-7", true, [109876, 4553210]);
  await shows("#alerts tbody tr", /alice.*engine-7.*48\.85064° N, 2\.35768° E/);
  await shows("#alerts tbody ul", /^bob@mc.exampledave@mc.example refusederin@mc.example$/);
  await shows("#alerts time", /^([3-9]|\d\d) s$/);
  assert.equal(await page.title(), "1 alert · mcx");
});

test("a selected place stays selected while the page changes", async () => {
  await page.getByText("48.85064° N").selectText();
  const before = await page.locator("#as-of").innerText();
  await page.locator("#as-of", { hasNotText: before }).waitFor();
  assert.equal(await page.evaluate(() => getSelection()?.toString().trim()), "48.85064° N, 2.35768° E");
  await page.evaluate(() => getSelection()?.removeAllRanges());
});

test("emergencies, imminent perils and calls appear", async () => {
  await join("carol", "engine-7", element("emergency-ind", true) + element("alert-ind", false));
  await join("gina", "harbour", element("imminentperil-ind", true));
  await alert("frank", "harbour", true);
  await shows("#emergencies tbody tr", /Emergency.*engine-7.*carol/);
  await shows("#emergencies tbody tr", /Imminent peril.*harbour.*gina/);
  await shows("#calls tbody tr", /chat.*harbour.*gina.*hugo/);
  await shows("#alerts tbody tr", /frank.*Not reported.*Every member has confirmed/);
  assert.deepEqual(await page.locator("nav b").allTextContents(), ["2", "3", "2", "2", "OK"]);
  if (process.env.SCREENSHOT) await page.screenshot({ path: process.env.SCREENSHOT, fullPage: true });
});

test("a name stays text, and a cancelled alert goes", async () => {
  await alert(ODD, "odd", true);
  await shows("#alerts tbody th", `${ODD}@mc.example`);
  await alert(ODD, "odd", false);
  await page.locator("#alerts tbody th", { hasText: ODD }).waitFor({ state: "detached" });
  assert.deepEqual([problems, loads], [[], 1]);
});

test("the page's policy lets no inline script run", async () => {
  await assert.rejects(page.addScriptTag({ content: "document.title = 'ran'" }), /Content Security Policy/);
});

test("a server that hangs or dies is not taken for a quiet one", async () => {
  lab.signal("SIGSTOP");
  await shows("#silence:visible", /does not answer.* \d+ s old/);
  assert.equal(await page.title(), "OUT OF DATE · mcx");
  await shows("#alerts tbody tr", "alice");
  lab.signal("SIGCONT");
  await page.locator("#silence").waitFor({ state: "hidden" });
  assert.equal(await page.title(), "2 alerts · mcx");
  lab.signal("SIGKILL");
  await shows("#silence:visible", "does not answer");
});
