import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["lib/"] }, // what packaging/deps has fetched
  js.configs.recommended,
  {
    files: ["internal/server/dashboard/web/**/*.js", "**/testdata/*.js"],
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-eval": "error",
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Build nodes, so that names stay text." })),
      ],
    },
  },
  // Old phones load these.
  { files: ["internal/server/dashboard/web/{phone,shared}/*.js"], languageOptions: { ecmaVersion: 2020 } },
];
