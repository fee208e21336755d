// Headless Neovim, set up with the lines that docs/workbench.md gives, against `shall lsp`.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { after, test } from "node:test";
import { attach } from "neovim";
import { eventually, newProject, root, shall } from "./project.mjs";

const folder = newProject();
const env = { ...process.env, PATH: `${dirname(shall)}${delimiter}${process.env.PATH ?? ""}`, XDG_STATE_HOME: folder };
const editor = spawn("nvim", ["--clean", "--headless", "--embed", "-n"], { cwd: folder, env });
const nvim = attach({ proc: editor });
const setUp = /```lua\n([^]*?)```/.exec(readFileSync(join(root, "docs/workbench.md"), "utf8"))?.[1];
await nvim.lua(setUp ?? assert.fail("the manual has no lines for Neovim"));

after(() => {
  editor.kill();
  rmSync(folder, { recursive: true, maxRetries: 5 });
});

/**
 * Opens a file of the spec with the cursor on `text`, and waits for the server.
 * @param {string} file
 * @param {string} text
 * @returns {Promise<void>}
 */
async function visit(file, text) {
  await nvim.command(`drop spec/${file}`);
  await nvim.call("cursor", [1, 1]);
  assert.notEqual(await nvim.call("search", [`\\V${text}`, "c"]), 0);
  await eventually(() => nvim.lua("return #vim.lsp.get_clients({ bufnr = 0 })"), 1);
}

/** @returns {Promise<unknown>} */
const findings = () => nvim.lua("return vim.tbl_map(function(it) return it.code end, vim.diagnostic.get(0))");
/** @returns {Promise<unknown>} */
const place = () => nvim.eval("[expand('%:t'), trim(getline('.'))]");

void test("findings come and go as a clause is edited", async () => {
  await visit("door/2.1.shall", "101");
  await nvim.command("substitute/101/102/");
  await eventually(findings, ["undeclared-warning"]);
  await nvim.command("undo");
  await eventually(findings, []);
});

void test("a change file is checked, and leads to the step that it names", async () => {
  await visit("changes/greeting.change", "in door 1");
  await nvim.command("substitute/in/on/");
  await eventually(findings, ["change-file"]);
  await nvim.command("undo");
  await visit("changes/greeting.change", "on final");
  await nvim.lua("vim.lsp.buf.definition()");
  await eventually(place, ["2.1.shall", "a)  do greet(reply)"]);
});

void test("hovering over `like` shows the twin in full", async () => {
  await visit("gate/twins.shall", "like");
  await nvim.lua("vim.lsp.buf.hover()");
  const shown = "getbufline(winbufnr(get(b:, 'lsp_floating_preview', -1)), 1, '$')";
  await eventually(() => nvim.eval(`index(${shown}, 'on MESSAGE request at guard') >= 0`), 1);
  await nvim.command("fclose");
});

void test("formatting sets the spacing", async () => {
  await visit("door/2.1.shall", "send onward");
  await nvim.command("substitute/send /send    /");
  await nvim.lua("vim.lsp.buf.format({ timeout_ms = 60000 })");
  assert.deepEqual(await place(), ["2.1.shall", "4)  send onward"]);
});

void test("a rename reaches the twin and the change, which can still be reverted", async () => {
  await visit("door/2.1.shall", "greet");
  await nvim.lua("vim.lsp.buf.rename('say-hello')");
  await eventually(place, ["2.1.shall", "a)  do say-hello(reply)"]);
  await nvim.command("wall");
  assert.match(readFileSync(join(folder, "spec/gate/twins.shall"), "utf8"), /after procedure say-hello/);
  for (const command of [["check"], ["revert", "greeting"], ["check"]]) execFileSync(shall, command, { cwd: folder });
});
