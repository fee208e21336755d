import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig([
  { ignores: ["vscode/dist"] },
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-eval": "error", "prefer-const": "error" } },
  { files: ["search.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
  {
    files: ["**/*.{ts,mjs}"],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { globals: globals.node, parserOptions: { projectService: true } },
  },
]);
