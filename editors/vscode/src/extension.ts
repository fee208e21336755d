// Starts `shall lsp` for spec files and change files.

import * as os from "node:os";
import * as path from "node:path";
import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;
/** Starts and stops take turns, so that two servers never run. */
let turn: Promise<void> = Promise.resolve();

export function activate(context: vscode.ExtensionContext): Promise<void> {
  const outputChannel = vscode.window.createOutputChannel("shall", { log: true });
  const fileEvents = vscode.workspace.createFileSystemWatcher("**/*.{shall,change,xsd}");
  const restart = (): Promise<void> => (turn = turn.then(stop).then(() => start(outputChannel, fileEvents)));
  context.subscriptions.push(
    outputChannel,
    fileEvents,
    vscode.commands.registerCommand("shall.restartServer", restart),
    vscode.workspace.onDidGrantWorkspaceTrust(restart),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("shall.path")) void restart();
    }),
  );
  return restart();
}

export function deactivate(): Promise<void> {
  return (turn = turn.then(stop));
}

/** A bare name is looked for on the PATH. Any other path starts at the home folder or at the workspace's. */
function program(): string {
  const setting = vscode.workspace.getConfiguration("shall").get<string>("path")?.trim() ?? "";
  if (!/[\\/]/.test(setting)) return setting === "" ? "shall" : setting;
  if (/^~[\\/]/.test(setting)) return path.join(os.homedir(), setting.slice(2));
  return path.resolve(vscode.workspace.workspaceFolders?.[0]?.uri.fsPath ?? "", setting);
}

async function start(outputChannel: vscode.LogOutputChannel, fileEvents: vscode.FileSystemWatcher): Promise<void> {
  // A workspace's settings choose the program.
  if (!vscode.workspace.isTrusted) return;
  const command = program();
  const documentSelector = ["shall", "shall-change"].map((language) => ({ scheme: "file", language }));
  const options = { documentSelector, outputChannel, synchronize: { fileEvents } };
  const started = new LanguageClient("shall", "shall", { command, args: ["lsp"] }, options);
  try {
    await started.start();
    client = started;
  } catch (error) {
    outputChannel.error(String(error));
    void offerSetting(`Could not start "${command} lsp". Install shall, or say in shall.path where it is.`);
  }
}

async function offerSetting(message: string): Promise<void> {
  if ((await vscode.window.showErrorMessage(message, "Open the setting")) !== undefined) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "shall.path");
  }
}

async function stop(): Promise<void> {
  const running = client;
  client = undefined;
  // A server that has already died needs no stopping.
  await running?.dispose().catch(() => undefined);
}
