// What the tests of real editors share.

import { cpSync, mkdirSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import assert from "node:assert/strict";

export const root = resolve(import.meta.dirname, "../..");
export const shall = resolve(process.env.SHALL ?? join(root, "target/debug/shall"));

/**
 * A new folder with the door, a gate that follows it, and a change.
 * @returns {string}
 */
export function newProject() {
  const folder = mkdtempSync(join(tmpdir(), "shall editor "));
  const samples = join(root, "codegen/cli/tests/workbench");
  cpSync(join(samples, "project/spec"), join(folder, "spec"), { recursive: true });
  cpSync(join(samples, "lsp/spec"), join(folder, "spec"), { recursive: true });
  mkdirSync(join(folder, ".git"));
  return folder;
}

/**
 * Waits until `read` gives `expected`, for a minute at most.
 * @param {() => Promise<unknown>} read
 * @param {unknown} expected
 * @returns {Promise<void>}
 */
export async function eventually(read, expected) {
  const end = Date.now() + 60_000;
  while (Date.now() < end && !isDeepStrictEqual(await read(), expected)) await setTimeout(100);
  assert.deepEqual(await read(), expected);
}
