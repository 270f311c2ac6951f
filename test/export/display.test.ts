import katex from "katex";
import { expect, test } from "vitest";
import {
  duffing,
  findEquilibria,
  formatResult,
  lift,
  matFileOf,
  nagumo,
  parseModel,
  quadratize,
  simulate,
} from "../../src/index.js";
import { parseSbml } from "../../src/sbml.js";

test.each([
  ["20794415416798359/50000000000000000", "0.415888…", "0.415888{\\ldots}"],
  ["1/40000000000", "2.5e-11", "2.5 \\cdot 10^{-11}"],
  ["1234567/1000000", "1.234567", "1.234567"],
  ["1e400/3", "3.33333…e399", "3.33333{\\ldots} \\cdot 10^{399}"],
  ["22/7", "22/7", "\\frac{22}{7}"],
])("the coefficient %s is shown as %s", (coefficient, text, latex) => {
  const result = quadratize(parseModel(`x' = ${coefficient}*x`));
  expect(formatResult(result)).toContain(`x' = ${text}*x`);
  expect(formatResult(result, "latex")).toContain(latex);
  for (const format of ["text", "latex"]) expect(/rounded/.test(formatResult(result, format))).toBe(text.includes("…"));
  expect(formatResult(result, "text", { exact: true })).toContain(`x' = ${result.equations.x}`);
  expect(formatResult(result, "json")).toContain(result.equations.x);
});

function network(names) {
  const species = names.map((name, k) => `<species id="s${k}" name="${name}" compartment="c" initialAmount="1"/>`);
  const rules = names.map(
    (_, k) =>
      `<rateRule variable="s${k}"><math><apply><minus/><apply><power/><ci>s${k}</ci><cn>3</cn></apply></apply></math></rateRule>`,
  );
  return parseSbml(
    `<sbml level="3"><model><listOfCompartments><compartment id="c" size="1"/></listOfCompartments><listOfSpecies>${species.join("")}</listOfSpecies><listOfRules>${rules.join("")}</listOfRules></model></sbml>`,
  );
}

test("species are shown by name where their ids mean nothing, and names stay text", () => {
  const model = network(["CaM", "Ca2+ &amp; \\input{x} 100% $_^~ α&#10;&#x202e;", "twin", "twin", "w1"]);
  const result = lift(model);
  const text = formatResult(result);
  expect(text).toContain("w1 = CaM^2");
  expect(text).toContain(`w2 = "Ca2+ & \\\\input{x} 100% $_^~ α"^2`);
  expect(text).toMatch(/w3 = s2\^2[\s\S]*w5 = "w1 \(c\)"\^2/);
  const latex = formatResult(result, "latex");
  expect(latex).not.toContain("\\input");
  for (const display of latex.match(/\\begin[\s\S]*?\\end{align\*}/g))
    expect(katex.renderToString(display, { displayMode: true })).toContain("CaM");
  expect(Object.keys(result.equations).slice(0, 2)).toEqual(["s0", "s1"]);
  const run = simulate(result, { tEnd: 1 });
  expect([formatResult(run).split(/\s+/)[1], formatResult(run, "csv").split(",")[1]]).toEqual(["CaM", "s0"]);
});

test("a long result starts with its summary too, and wide tables are cut into panels that lose no cell", () => {
  const lines = formatResult(quadratize(duffing(20)))
    .trimEnd()
    .split("\n");
  for (const line of [lines[0], lines.at(-1)]) expect(line).toMatch(/^29 new variables \(optimal\)/);
  const run = simulate(nagumo(30), { tEnd: 1, samples: 3, initial: Array.from({ length: 30 }, (_, i) => Math.sin(i)) });
  for (const result of [run, findEquilibria(nagumo(5))]) {
    const [narrow, wide] = [60, Infinity].map((width) => formatResult(result, "text", { width }));
    expect(
      Math.max(
        ...narrow
          .split("\n")
          .filter((line) => !/equilibria/.test(line))
          .map((line) => line.length),
      ),
    ).toBeLessThanOrEqual(60);
    expect(narrow.split(/\s+/)).toEqual(expect.arrayContaining(wide.split(/\s+/)));
  }
});

/** The arrays of a MAT-file by name, each as its shape and its further elements. */
function arraysOf(bytes) {
  const TYPES = { 1: Uint8Array, 5: Int32Array, 6: Uint32Array, 9: Float64Array, 17: Uint16Array };
  const elements = (data) => {
    if (data.length === 0) return [];
    const [type, size] = new Uint32Array(data.slice(0, 8).buffer);
    const body = data.slice(8, 8 + size);
    return [
      type === 14 ? elements(body) : [...new TYPES[type](body.buffer)],
      ...elements(data.slice(8 + 8 * Math.ceil(size / 8))),
    ];
  };
  return Object.fromEntries(
    elements(bytes.slice(128)).map(([, shape, name, ...parts]) => [String.fromCharCode(...name), [shape, ...parts]]),
  );
}

test("a MAT-file holds the operators by columns", () => {
  const result = quadratize(parseModel("x' = 5 + 2*y + 6*x*y\ny' = -x"));
  const bytes = matFileOf(result);
  expect(new TextDecoder().decode(bytes.slice(0, 128))).toMatch(/^MATLAB 5.0 MAT-file.*IM$/);
  expect(arraysOf(bytes)).toMatchObject({
    c: [
      [2, 1],
      [5, 0],
    ],
    A: [
      [2, 2],
      [1, 0],
      [0, 1, 2],
      [-1, 2],
    ],
    H: [
      [2, 4],
      [0, 0],
      [0, 0, 1, 2, 2],
      [3, 3],
    ],
  });
  expect(arraysOf(matFileOf(result, { layout: "compressed", dense: true }))).toMatchObject({
    H: [
      [2, 3],
      [0, 0, 6, 0, 0, 0],
    ],
    terms: [
      [1, 4],
      [1, 2, 1, 6],
    ],
  });
});
