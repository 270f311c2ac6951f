import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { compile, onNetwork, parseModel } from "../../src/index.js";
import { parseSbml } from "../../src/sbml.js";
import { expectFailure } from "../support/lift.js";

/** The matrix, as the Jacobian of x' = Dx. */
function entriesOf(text) {
  const model = onNetwork(parseModel("coupling D\nx' = D(x)"), { D: text });
  return Array.from(compile(model).jacobian(0, model.states.map(Number)));
}

test.for([
  ["rows in another order than the columns", ",a,b\nb,0,2\na,1,0", [1, 0, 0, 2]],
  ["numbered rows under a corner", "node,1,2\n1,0,3\n2,4,0", [0, 3, 4, 0]],
  ["R's write.table", '"V1" "V2"\n"1" 0 3\n"2" 4 0', [0, 3, 4, 0]],
  ["three edges", "source,target,weight\n1,2,5\n2,3,6\n3,1,7", [0, 5, 0, 0, 0, 6, 7, 0, 0]],
  ["edges between names", "from;to\na;b\nb;a", [0, 1, 1, 0]],
  ["unsigned integers", "%%MatrixMarket matrix coordinate unsigned-integer general\n2 2 1\n1 2 3", [0, 3, 0, 0]],
  ["a real Hermitian matrix", "%%MatrixMarket matrix coordinate real hermitian\n2 2 1\n2 1 3", [0, 3, 3, 0]],
])("a matrix is read from %s", ([, text, entries]) => {
  expect(entriesOf(text)).toEqual(entries);
});

test("rows whose labels are only partly those of the columns are ambiguous", () => {
  expectFailure(() => entriesOf(",a,b\nb,0,2\nc,1,0"), "AMBIGUOUS", /same labels/);
});

const sbml = (id) => `<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
<listOfParameters><parameter id="${id}" value="1" constant="false"/></listOfParameters><listOfRules><rateRule variable="${id}">
<math xmlns="http://www.w3.org/1998/Math/MathML"><ci>${id}</ci></math></rateRule></listOfRules></model></sbml>`;
const entry = (location, master = false) =>
  `<content location="./${location}" format="http://identifiers.org/combine.specifications/sbml" master="${master}"/>`;

test.for([
  ["a master with no file ending", entry("main", true) + entry("old.xml"), { main: sbml("x"), "old.xml": sbml("y") }],
  [
    "an entry in a comment",
    `<!-- ${entry("old.xml", true)} -->${entry("new.xml", true)}`,
    { "old.xml": sbml("y"), "new.xml": sbml("x") },
  ],
  [
    "a report that is listed as SBML",
    entry("m.xml") + entry("report.html"),
    { "m.xml": sbml("x"), "report.html": "<p>" },
  ],
  ["a file that is listed twice", entry("m.xml") + entry("m.xml"), { "m.xml": sbml("x") }],
  ["a large file beside the model", "", { "data.xml": " ".repeat(50_000), "m.xml": sbml("x") }],
])("the model is found in an archive with %s", ([, entries, files]) => {
  const all = Object.entries({ "manifest.xml": `<omexManifest>${entries}</omexManifest>`, ...files });
  const archive = zipSync(Object.fromEntries(all.map(([name, text]) => [name, strToU8(text)])));
  expect(parseSbml(archive, { limits: { textBytes: 20_000 } }).states).toEqual(["x"]);
});
