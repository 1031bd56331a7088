import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  { files: ["tests/web/*.mjs"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    // These are pasted into an export, which is what calls their functions.
    files: ["graph-core/src/export/web/*.js"],
    languageOptions: { sourceType: "script", globals: { ...globals.browser, ...globals.audioWorklet } },
    rules: { "no-unused-vars": ["error", { vars: "local" }] },
  },
  { files: ["graph-core/src/export/web/load-audio.js"], languageOptions: { sourceType: "module" }, rules: { "no-unused-vars": ["error", { varsIgnorePattern: "^loadAudio$" }] } },
];
