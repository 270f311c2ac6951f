// What each release promised. A fixture holds what that release itself exported, accepted, computed and saved.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { describe, expect, test } from "vitest";
import * as quadlift from "../src/index.js";

const FOLDER = "test/fixtures/releases";
const library = new Map(Object.entries(quadlift));

/** The fields of `promised`, whatever has been added beside them. Doubles may differ in their last digits. */
function expectKept(actual, promised, path) {
  // The number of steps tells of the work, and is no result.
  if (/\.steps\./.test(path)) return expect(Number.isInteger(actual), path).toBe(true);
  // These are the integrator's own errors, which may get smaller.
  if (/\.lifted\.(deviation|drift)$/.test(path)) return expect(actual, path).toBeLessThanOrEqual(2 * promised + 1e-9);
  if (typeof promised === "number") {
    // The radius of an enclosure is a bound, and any other as tight will do.
    const tolerance = path.endsWith(".radius") ? 1e-12 : 1e-6 * Math.abs(promised) + 1e-9;
    expect(Math.abs(actual - promised), `${path}: ${actual} for ${promised}`).toBeLessThanOrEqual(tolerance);
  } else if (typeof promised === "object" && promised !== null) {
    if (Array.isArray(promised)) expect(actual?.length, path).toBe(promised.length);
    for (const [key, value] of Object.entries(promised)) expectKept(actual?.[key], value, `${path}.${key}`);
  } else expect(actual, path).toBe(promised);
}

/** Which lift and which rates `lift` chooses may change, so of those only the fields and their types are promised. */
function expectFields(actual, promised, path) {
  for (const [key, value] of Object.entries(promised)) {
    if (!/^(relations|blocks|domain|box|boxValues|equilibria|warnings)$/.test(key))
      expect(typeof actual[key], `${path}.${key}`).toBe(typeof value);
  }
}

describe.for(readdirSync(FOLDER))("the release in %s", (name) => {
  const {
    entries,
    types,
    flags,
    members = {},
    models,
    results,
    exported,
  } = JSON.parse(readFileSync(`${FOLDER}/${name}`, "utf8"));

  test("still has its entry points, their exports and its types", async () => {
    const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
    for (const [entry, names] of Object.entries(entries)) {
      expect(Object.keys(await import(resolve(exports[entry].default)))).toEqual(expect.arrayContaining(names));
      expect(readFileSync(exports[entry].types, "utf8").match(/\w+/g)).toEqual(expect.arrayContaining(types[entry]));
    }
  });

  test.for(Object.keys(flags))("still has the flags and the choices of %s", (command) => {
    const help = execFileSync(process.execPath, ["dist/cli.js", command, "--help"], { encoding: "utf8" });
    expect(help.match(/--?[a-z-]+|"\w+"/g)).toEqual(expect.arrayContaining(flags[command]));
  });

  test("gives the results that it gave, and warns of none of its options", () => {
    for (const { model, job, options, result } of results) {
      const now = JSON.parse(JSON.stringify(library.get(job)(quadlift.parseModel(models[model]), options)));
      if (job === "lift") {
        expectFields(now, result, `lift of ${model}`);
        expectFields(now.stability, result.stability, `lift of ${model}: stability`);
        expect(now.stability.certified, model).toBe(result.stability.certified);
        expect(String(now.warnings)).not.toMatch(/no option/);
      } else {
        expectKept(now, result, `${job} of ${model}`);
        expect(now.warnings).toEqual(result.warnings);
      }
    }
  });

  test.for(Object.keys(members))("still has the members of what %s returns", (call) => {
    const text = "par k=1; x' = -k*x^3; @ t0=1";
    const made = library.get(call)(call === "parseModel" ? text : quadlift.parseModel(text));
    expect(Object.keys(made)).toEqual(expect.arrayContaining(members[call]));
  });

  test("opens whole what it saved", () => {
    for (const { result, reopened = result.equations } of results) {
      expect(JSON.parse(quadlift.formatResult(result, "json"))).toEqual(result);
      expect(quadlift.formatResult(result)).not.toMatch(/undefined|NaN/);
      if (result.newVariables && !result.couplings)
        expect(quadlift.parseModel(JSON.stringify(result)).equations).toEqual(reopened);
    }
    for (const { text, read } of exported) expectKept(quadlift.parseModel(text), read, "an exported model file");
  });
});
