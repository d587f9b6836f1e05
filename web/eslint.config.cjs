// `make lint-javascript` runs this from the top of the tree, with NODE_PATH at build/node.
const javascript = require("@eslint/js");
const globals = require("globals");

module.exports = [
  javascript.configs.recommended,
  {
    languageOptions: {ecmaVersion: 2022, sourceType: "module", globals: globals.browser},
    linterOptions: {reportUnusedDisableDirectives: "error"},
    rules: {
      "eqeqeq": "error",
      "max-len": ["error", 100],
      "no-eval": "error",
      "no-implied-eval": "error",
      "no-new-func": "error",
      "no-var": "error",
      "prefer-const": "error",
      // Text from a link, a program or a trace must stay text.
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map(
        property => ({property, message: "Make elements, and set their textContent."}))],
    },
  },
];
