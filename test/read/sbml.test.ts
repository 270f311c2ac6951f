import { expect, test } from "vitest";
import { parseModel, QuadliftError, simulate } from "../../src/index.js";
import { parseSbml } from "../../src/sbml.js";
import { chance } from "../support/families.js";
import { expectEquations, expectFailure } from "../support/lift.js";

const operand = (value) =>
  typeof value === "number" ? `<cn> ${value} </cn>` : value.startsWith("<") ? value : `<ci> ${value} </ci>`;
const apply = (head, ...operands) =>
  `<apply>${head.startsWith("<") ? head : `<${head}/>`}${operands.map(operand).join("")}</apply>`;
const symbol = (name) =>
  `<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/${name}">s</csymbol>`;
const math = (body) => `<math xmlns="http://www.w3.org/1998/Math/MathML">${operand(body)}</math>`;
const listOf = (name, ...items) => `<listOf${name}>${items.join("\n")}</listOf${name}>`;
const rule = (kind, variable, body) => `<${kind}Rule variable="${variable}">${math(body)}</${kind}Rule>`;

/** 2A → B at the rate k·A, in a compartment of size 2, with the given parts changed. */
function network({
  root = 'level="3" version="2"',
  model = "",
  a = 'initialAmount="4"',
  b = "",
  law = apply("times", "k", "A"),
  locals = "",
  reaction = "",
  stoichiometry = 'stoichiometry="2"/>',
  more = "",
  k = 'value="3"',
} = {}) {
  return `<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" ${root}><model ${model}>
<notes><p xmlns="http://www.w3.org/1999/xhtml">A &amp; B</p></notes>
${listOf("Compartments", '<compartment id="cell" size="2"/>')}
${listOf("Species", `<species id="A" compartment="cell" ${a}/>`, `<species id="B" compartment="cell" initialConcentration="0.5" ${b}/>`)}
${listOf("Parameters", `<parameter id="k" ${k}/>`, '<parameter id="c" value="10"/>')}
${more}
${listOf("Reactions", `<reaction id="r" ${reaction}>${listOf("Reactants", `<speciesReference species="A" ${stoichiometry}`)}${listOf("Products", '<speciesReference species="B" stoichiometry="1"/>')}<kineticLaw>${math(law)}${locals}</kineticLaw></reaction>`)}
</model></sbml>`;
}

const SQUARE = listOf(
  "FunctionDefinitions",
  `<functionDefinition id="f">${math(`<lambda><bvar><ci>k</ci></bvar>${apply("power", "k", 2)}</lambda>`)}</functionDefinition>`,
);
const BRANCH = `<piecewise><piece>${apply("exp", "A")}${apply("lt", "k", 0)}</piece><otherwise><ci>A</ci></otherwise></piecewise>`;

test.each([
  ["concentrations", {}, { A: "-3*A", B: "3/2*A" }, ["2", "1/2"]],
  ["amounts", { b: 'hasOnlySubstanceUnits="true"' }, { A: "-3*A", B: "3*A" }, ["2", "1"]],
  ["a boundary species", { b: 'boundaryCondition="true"', law: apply("times", "B", "A") }, { A: "-A/2" }, ["2"]],
  [
    "a local parameter",
    { locals: listOf("LocalParameters", '<localParameter id="k" value="1e-3"/>') },
    { A: "-A/1000", B: "A/2000" },
  ],
  [
    "Level 2's",
    {
      root: 'level="2" version="4"',
      locals: listOf("Parameters", '<parameter id="k" value="5"/>'),
      stoichiometry: `><stoichiometryMath>${math("c")}</stoichiometryMath></speciesReference>`,
    },
    { A: "-25*A", B: "5/2*A" },
  ],
  ["conversion factors", { model: 'conversionFactor="c"', b: 'conversionFactor="k"' }, { A: "-30*A", B: "9/2*A" }],
  ["a function", { more: SQUARE, law: apply("<ci>f</ci>", "A") }, { A: "-A^2", B: "A^2/2" }],
  ["an assignment rule", { more: listOf("Rules", rule("assignment", "k", "B")) }, { A: "-A*B", B: "A*B/2" }],
  [
    "a rate rule",
    { more: listOf("Rules", rule("rate", "k", "r")) },
    { A: "-k*A", B: "k*A/2", k: "k*A" },
    ["2", "1/2", "3"],
  ],
  [
    "an initial assignment",
    {
      more: listOf(
        "InitialAssignments",
        `<initialAssignment symbol="k">${math(apply("plus", "A", symbol("time")))}</initialAssignment>`,
      ),
    },
    { A: "-2*A", B: "A" },
  ],
  [
    "a growing compartment",
    { more: listOf("Rules", rule("rate", "cell", "cell")) },
    { A: "-6*A/cell - A", B: "3*A/cell - B", cell: "cell" },
  ],
  [
    "a compartment that follows time",
    {
      more: listOf("Rules", rule("assignment", "cell", apply("power", symbol("time"), 2))),
      a: 'initialConcentration="1"',
    },
    { A: "-6*A/t^2 - 2*A/t", B: "3*A/t^2 - 2*B/t", t: "1" },
  ],
  [
    "number forms",
    {
      law: apply(
        "plus",
        '<cn type="e-notation"> 2 <sep/> -1 </cn>',
        '<cn type="rational">3<sep/>10</cn>',
        '<cn type="integer">1</cn>',
        apply("root", "<degree><cn>3</cn></degree>", 8),
      ),
    },
    { A: "-7/2", B: "7/4" },
  ],
  ["a choice by constants", { law: BRANCH }, { A: "-A", B: "A/2" }],
  ["a parameter with no value", { k: "" }, { A: "-k*A", B: "k*A/2" }],
])("a reaction with %s gives the equations of the specification", (_, parts, equations, initial) => {
  const model = parseSbml(network(parts));
  expectEquations(model.equations, equations);
  if (initial !== undefined) expect(model.initial).toEqual(initial);
});

test("prefixes, UTF-16 and set leave the meaning clear", () => {
  const prefixed = network().replace(/<(\/?)(?=[a-z])/g, "<$1s:");
  for (const input of [prefixed, Buffer.from(`\ufeff\n${network()}`, "utf16le")])
    expect(parseSbml(input).equations).toEqual(parseSbml(network()).equations);
  const local = network({ locals: listOf("LocalParameters", '<localParameter id="k" value="1"/>') });
  expect(parseSbml(local, { set: { "r.k": 7, A: 9 } })).toMatchObject({
    equations: { A: "-7*A" },
    initial: ["9", "1/2"],
  });
});

test("a simulation shows the species that are no states, and other quantities on request", () => {
  const model = parseSbml(network({ b: 'boundaryCondition="true"' }));
  expect(simulate(model, { tEnd: 1, samples: 2 })).toMatchObject({
    states: ["A", "B"],
    values: [
      [2, 0.5],
      [expect.closeTo(2 * Math.exp(-3), 7), 0.5],
    ],
  });
  expect(simulate(model, { tEnd: 1, outputs: ["r", "cell"] }).values[0]).toEqual([2, 6, 2]);
});

test.each([
  [network({ more: listOf("Events", "<event/>") }), "UNSUPPORTED", /events/],
  [network({ more: listOf("Rules", `<algebraicRule>${math("k")}</algebraicRule>`) }), "UNSUPPORTED", /algebraic rules/],
  [network({ reaction: 'fast="true"' }), "UNSUPPORTED", /fast reactions/],
  [network({ law: apply(symbol("delay"), "A", 1) }), "UNSUPPORTED", /delays/],
  [network({ root: 'level="3" version="1" comp:required="true"' }), "UNSUPPORTED", /package comp/],
  [network({ root: 'level="1" version="2"' }), "UNSUPPORTED", /Level 1/],
  [network().replace("<sbml", '<!DOCTYPE sbml [<!ENTITY a SYSTEM "other.xml">]><sbml'), "UNSUPPORTED", /entities/],
  [network({ law: apply("abs", "A") }), "NOT_POLYNOMIAL", /line 1\d.*abs\(A\)/],
  [network({ law: BRANCH.replace("<ci> k </ci>", "<ci>B</ci>") }), "NOT_POLYNOMIAL", /lt\(B, 0\)/],
  [network({ law: "missing" }), "INVALID_MODEL", /missing is not defined/],
  [network({ more: listOf("Rules", rule("assignment", "k", "r")) }), "INVALID_MODEL", /in terms of itself/],
  [network({ law: `${"<apply><abs/>".repeat(300)}<cn>1</cn>${"</apply>".repeat(300)}` }), "LIMIT", /nesting/],
  [network().slice(0, -20), "SYNTAX", /not well-formed XML/],
])("what is not supported or not valid is refused by name (%#)", (text, code, message) =>
  expectFailure(() => parseSbml(text), code, message),
);

test("the core points to the SBML reader", () =>
  expectFailure(() => parseModel(network()), "UNSUPPORTED", /quadlift\/sbml/));

test("a file with a tag or an attribute missing gives a model or a QuadliftError", () => {
  const random = chance(6);
  const text = network({
    more: SQUARE + listOf("Rules", rule("rate", "cell", "c")),
    law: apply("times", BRANCH, apply("<ci>f</ci>", "B")),
  });
  const pieces = [
    ...text.matchAll(/ \w+="[^"]*"|<\w+\/>|<(\w+)[^>]*>(?:(?!<\1).)*?<\/\1>|<(?:ci|cn)>[^<]*<\/c.>/gs),
    ...text.matchAll(/ \w+="[^"]*"|<\w+\/>|<(?:ci|cn)>[^<]*<\/c.>/g),
  ];
  let read = 0;
  for (let run = 0; run < 1500; run++) {
    const { 0: piece, index } = pieces[random(pieces.length)];
    const mutated =
      text.slice(0, index) + (random(2) ? "" : pieces[random(pieces.length)][0]) + text.slice(index + piece.length);
    try {
      read += Math.sign(Object.keys(parseSbml(mutated).equations).length);
    } catch (error) {
      expect(error, mutated).toBeInstanceOf(QuadliftError);
    }
  }
  expect(read).toBeGreaterThan(50);
});

test("a logarithm that is a whole number stays one under floor", () => {
  const log = (base, value) => `<apply><log/><logbase>${operand(base)}</logbase>${operand(value)}</apply>`;
  const rateOfB = (law) => parseSbml(network({ law, k: 'value="125"' })).equations.B;
  expect([log(2, 8), log(3, 243), log(5, "k"), log(2, 7)].map((law) => rateOfB(apply("floor", law)))).toEqual([
    "3/2",
    "5/2",
    "3/2",
    "1",
  ]);
});

test("COPASI's rateOf is the rate, and a delay's address in a comment is no delay", () => {
  const annotation =
    '<annotation><symbols xmlns="http://sbml.org/annotations/symbols" definition="http://en.wikipedia.org/wiki/Derivative"/></annotation>';
  const rateOf = `<functionDefinition id="speed">${annotation}${math("<lambda><bvar><ci>a</ci></bvar><notanumber/></lambda>")}</functionDefinition>`;
  const more = `<!-- ${symbol("delay")} -->${listOf("FunctionDefinitions", rateOf)}${listOf("Rules", rule("rate", "c", apply("<ci>speed</ci>", "B")))}`;
  expect(parseSbml(network({ more })).equations).toMatchObject({ B: "3/2*A", c: "3/2*A" });
});
