// Bundles the VS Code extension, and packs it into vscode/shall.vsix.

import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createVSIX } from "@vscode/vsce";
import { build } from "esbuild";

process.chdir(import.meta.dirname);

const { metafile } = await build({
  entryPoints: ["vscode/src/extension.ts"],
  outfile: "vscode/dist/extension.js",
  bundle: true,
  platform: "node",
  target: "node20",
  external: ["vscode"],
  metafile: true,
});

/**
 * The licence of a bundled package, which must travel with it.
 * @param {string} folder
 * @returns {string}
 */
function notice(folder) {
  const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  if (file === undefined) throw new Error(`${folder} has no licence file`);
  return `${folder.replace(/.*node_modules\//, "")}\n\n${readFileSync(join(folder, file), "utf8")}`;
}

const folders = Object.keys(metafile.inputs).flatMap((input) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? []);
writeFileSync("vscode/dist/NOTICES.txt", [...new Set(folders)].map(notice).join("\n\n"));

await createVSIX({
  cwd: "vscode",
  packagePath: "vscode/shall.vsix",
  dependencies: false,
  allowMissingRepository: true,
  skipLicense: true,
});
