import { defineConfig } from "vitest/config";

/** These watch the clock or the compiler, and so need fresh modules. The others share theirs, which saves a third of the time. */
const ISOLATED = [
  "test/api/{hosting,pausing,progress}.test.ts",
  "test/propose/blocks.test.ts",
  "test/simulate/large.test.ts",
];

export default defineConfig({
  test: {
    testTimeout: 60_000,
    reporters: "dot",
    maxWorkers: 2,
    projects: [
      { extends: true, test: { name: "isolated", include: ISOLATED } },
      { extends: true, test: { name: "shared", include: ["test/**/*.test.ts"], exclude: ISOLATED, isolate: false } },
    ],
  },
});
