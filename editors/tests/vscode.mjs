// The packed extension in a real VS Code, which code-server serves to headless Chromium on loopback.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { once } from "node:events";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { chromium } from "playwright-core";
import { eventually, newProject, root, shall } from "./project.mjs";

assert.deepEqual(Object.keys(networkInterfaces()), ["lo"], "start this with editors/tests/run, which cuts off the network");

const folder = newProject();
const home = join(folder, ".home");
const env = { ...process.env, XDG_DATA_HOME: home, XDG_CONFIG_HOME: home };
const settings = join(home, "code-server/Machine/settings.json");

/**
 * @param {string} program
 * @returns {void}
 */
function choose(program) {
  mkdirSync(join(settings, ".."), { recursive: true });
  const quiet = { "workbench.startupEditor": "none", "chat.disableAIFeatures": true };
  writeFileSync(settings, JSON.stringify({ "shall.path": program, "files.refactoring.autoSave": true, ...quiet }));
}

choose(join(folder, "missing"));
// With no gallery, nothing is looked up.
Object.assign(env, { EXTENSIONS_GALLERY: "{}" });
execFileSync("code-server", ["--install-extension", join(root, "editors/vscode/shall.vsix")], { env });
const executablePath = execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim();
const browser = await chromium.launch({ executablePath, args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"] });

const switches = ["telemetry", "update-check", "workspace-trust", "proxy"].map((name) => `--disable-${name}`);
// It is a script that starts other processes, so it gets a process group to be ended by.
const server = spawn("code-server", ["--bind-addr=127.0.0.1:0", "--auth=none", ...switches, folder], { env, detached: true });
let log = "";
server.stdout.on("data", (text) => (log += String(text)));
/** @returns {string | undefined} */
const address = () => /http:\/\/127\.0\.0\.1:\d+/.exec(log)?.[0];

after(async () => {
  await browser.close();
  process.kill(-(server.pid ?? assert.fail("code-server did not start")));
  await once(server, "close");
  rmSync(folder, { recursive: true, maxRetries: 5 });
});
await eventually(() => Promise.resolve(address() !== undefined), true);
const page = await browser.newPage();
page.setDefaultTimeout(60_000);
await page.goto(`${address() ?? ""}/?${new URLSearchParams({ folder }).toString()}`);
for (const name of ["spec", "door", "2.1.shall"]) await page.getByRole("treeitem", { name, exact: true }).click();

void test("a program that is missing is named", async () => {
  await page.getByText(/Could not start .*missing lsp/).first().waitFor();
});

void test("the server starts once the setting is right, and sees a file change on the disk", async () => {
  choose(shall);
  const general = join(folder, "spec/door/general/1.shall");
  const text = readFileSync(general, "utf8");
  writeFileSync(general, text.replace("warning 101", "warning 102"));
  await page.locator(".squiggly-error").first().waitFor();
  writeFileSync(general, text);
  await page.locator(".squiggly-error").first().waitFor({ state: "detached" });
});

void test("F2 renames in the clauses, the twin and the change", async () => {
  await page.locator(".view-line").getByText("greet", { exact: true }).click();
  await page.keyboard.press("F2");
  await page.locator("input.rename-input:focus").fill("say-hello");
  await page.keyboard.press("Enter");
  const files = ["door/2.1.shall", "door/general/1.shall", "gate/twins.shall", "changes/greeting.change"];
  const lacking = () => files.filter((file) => !readFileSync(join(folder, "spec", file), "utf8").includes("say-hello"));
  await eventually(() => Promise.resolve(lacking()), []);
});
