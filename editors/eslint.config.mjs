import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-eval": "error", "prefer-const": "error" } },
  { files: ["search.js"], languageOptions: { sourceType: "script", globals: globals.browser } },
];
