import { gzipSync, strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { formatResult, parseModel, reactions, simulate } from "../../src/index.js";
import { parseSbml, unpack } from "../../src/sbml.js";
import { expectEquations, expectFailure } from "../support/lift.js";

test.each([
  "2 A + B -> C; k*A^2*B",
  "J1: 2A + B => C; k*A^2*B;",
  "A + A + B → C ; k A² B  # a remark",
  "2*A + B + E <-> C + E; k*A^2*B\npar E=1",
  "2 A -> ; k*A^2*B\nB -> 0; k*A^2*B\n-> C; k*A^2*B",
  "v: 2 A + B + $S -> ; k*A^2*B*S; S = 1\nC' = v",
])("%j is the same reaction", (text) => {
  const { equations } = parseModel(text);
  const { A, B, C, ...others } = equations;
  expectEquations({ A, B, C, ...others }, { A: "-2*k*A^2*B", B: "-k*A^2*B", C: "k*A^2*B" });
});

test("species have initial values by init or as in Antimony, may be arrays, and may be named like keywords", () => {
  const model = parseModel("a + b -> 0.5 p; a*b\nX[1..2] -> X[j+1]; X[j]\n$S -> a; S\ninit a=2, S=7\nb = 3");
  expect(model.equations).toEqual({ a: "7 - a*b", b: "-a*b", p: "1/2*a*b", X1: "-X1", X2: "X1 - X2", X3: "X2" });
  expect(model.initial).toEqual(["2", "3", "0", "0", "0", "0"]);
});

test.each([
  ["A -> B\nk = 1", /line 1.*needs its rate/],
  ["A B -> C; 1", /column 3.*a reaction such as/],
  ["A + -> C; 1", /a reaction such as/],
  ["A -> B -> C; 1", /a reaction such as/],
  ["1.2.3 A -> B; 1", /a reaction such as/],
  ["A -> B; k*A\nA' = 1", /A is defined twice/],
])("%j is refused", (text, message) => {
  expect(() => parseModel(text)).toThrow(message);
});

const sbml = (value) =>
  strToU8(
    `<sbml level="3"><model><listOfParameters><parameter id="p" value="${value}"/></listOfParameters><listOfRules><rateRule variable="p"><math><ci>p</ci></math></rateRule></listOfRules></model></sbml>`,
  );
const entry = (location, master) =>
  `<content location="./${location}" format="http://identifiers.org/combine.specifications/sbml" master="${master}"/>`;

test("gzip files and archives are opened, by their manifest if they hold several models", () => {
  const files = { "a.xml": sbml(1), "models/b.xml": sbml(2), "notes.xml": strToU8("<notes/>") };
  const manifest = strToU8(`<omexManifest>${entry("a.xml", false)}${entry("models/b.xml", true)}</omexManifest>`);
  expect(parseSbml(zipSync({ ...files, "manifest.xml": manifest })).initial).toEqual(["2"]);
  expect(parseSbml(zipSync({ "b.sbml": sbml(3), "__MACOSX/._b.sbml": sbml(0) })).initial).toEqual(["3"]);
  expect(parseSbml(gzipSync(sbml(4))).initial).toEqual(["4"]);
  expect(parseModel(gzipSync(strToU8("x' = -x"))).equations).toEqual({ x: "-x" });
  expectFailure(() => parseSbml(zipSync(files)), "AMBIGUOUS", /a.xml and models\/b.xml/);
  expectFailure(() => parseSbml(zipSync({ "a.txt": sbml(1) })), "UNSUPPORTED", /holds no SBML/);
});

test("an archive that is damaged, or unpacks past the limit, is refused", () => {
  const [large, limits] = [new Uint8Array(3e6).fill(32), { textBytes: 1e5 }];
  for (const read of [unpack, parseModel]) {
    expectFailure(() => read(gzipSync(large), { limits }), "LIMIT", /unpacked size/);
    expectFailure(() => read(gzipSync(sbml(1)).slice(0, 40)), "SYNTAX", /damaged/);
  }
  expectFailure(() => unpack(zipSync({ "a.xml": large }), { limits }), "LIMIT", /unpacked size/);
  expectFailure(() => unpack(zipSync({ "a.xml": sbml(1) }).slice(0, 60)), "SYNTAX", /damaged/);
});

test("a fast reaction does not swallow the slow decay of its catalyst, in any format", () => {
  const lines = "E -> ; E/2\nE -> E + P; 1e20*E\nE = 1";
  const sbml = formatResult(reactions(parseModel("E' = -E/2; P' = 1e20*E; init E=1")), "sbml");
  for (const model of [parseModel(lines), parseModel(`model m\n${lines}\nend`), parseSbml(sbml)])
    expect(simulate(model, { tEnd: 2, samples: 2 }).values[1][0]).toBeCloseTo(Math.exp(-1), 6);
});
