// The pages join their scripts into one, so each script declares what it takes from the others.
const js = require("@eslint/js");
const globals = require("globals");

const older = (folder, names) => names.split(" ").map((name) => `sccagents/${folder}/assets/${name}.js`);

module.exports = [
  {
    // These scripts are older than the rules, and are not held to them.
    ignores: [
      ...older("playground", "gestures histories line live playground settings tools"),
      ...older("views/replay", "captions chart dom graph messages overview panels replay run scene spacetime start"),
    ],
  },
  js.configs.recommended,
  {
    languageOptions: { sourceType: "script", globals: globals.browser },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
  { files: ["**/python.js", "**/worker.js"], languageOptions: { sourceType: "module", globals: globals.worker } },
  { files: ["**/*.mjs"], languageOptions: { sourceType: "module", globals: globals.node } },
];
