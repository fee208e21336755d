import js from "@eslint/js";

// The type checker finds the names that are not defined.
export default [js.configs.recommended, { rules: { eqeqeq: "error", "no-eval": "error", "no-undef": "off", "prefer-const": "error" } }];
