// Certificates of nodes that must be rejected, each named for its flaw.
import { expect, test } from "vitest";
import { lift, onNetwork, parseModel, verify } from "../../src/index.js";
import { chance } from "../support/families.js";
import { expectFailure } from "../support/lift.js";
import { NODES, randomNetwork, textOf } from "../support/networks.js";

const modelOf = (name, change = (_) => {}) => {
  const network = randomNetwork(NODES[name][0], name === "Brusselator" ? 3 : 14, 5);
  change(network);
  return onNetwork(parseModel(textOf(NODES[name][0])), network.matrices, network.options);
};
const saved = new Map();
function copyOf(name) {
  if (!saved.has(name)) saved.set(name, JSON.stringify(lift(modelOf(name), { certificate: true, tEnd: 5 })));
  return JSON.parse(saved.get(name));
}

const claim = (fields) => (r) => Object.assign(r.node.stability, fields);
const add = (name, terms) => (r) => (r.certificate.node.equations[name] += ` + ${terms}`);
const last = (r) => r.node.newVariables.at(-1);

test.for(["Kuramoto", "Brusselator", "a saturating sender"])("the certificate of %s is valid", (name) => {
  expect(copyOf(name).node.stability.certified).toBe(true);
  expect(verify(modelOf(name), copyOf(name))).toEqual({ valid: true });
});

test.for([
  ["a state's equation is off", "Brusselator", add("x", "1e-30"), /x is not that of the model/],
  ["the field is off", "Brusselator", (r) => (r.certificate.node.field.y += " + x"), /field of y/],
  ["an equation is cubic", "Brusselator", add("x", "x^3 - x*w1"), /not quadratic/],
  ["an equation is missing", "Brusselator", (r) => delete r.certificate.node.equations.w1, /one equation/],
  ["the time runs fast", "Brusselator", add("t", "1"), /equation of t/],
  [
    "an atom has another matrix",
    "Brusselator",
    (r) => (r.certificate.node.atoms.find(({ matrix }) => matrix === "D").matrix = "mean"),
    /not that of|derivative/,
  ],
  ["a variable is defined by itself", "Brusselator", (r) => (r.certificate.node.variables.w1 = "w1"), /comes after/],
  [
    "a stabilizer has the wrong sign",
    "Brusselator",
    (r) => add(last(r).name, `1e6*(${last(r).stabilizer})`)(r),
    /not shown on the box/,
  ],
  ["the box is wider", "Brusselator", claim({ box: { x: ["-90", "90"], y: ["-90", "90"] } }), /not shown|cut/],
  ["the box has lost a range", "Brusselator", (r) => delete r.node.stability.box.y, /y to be bounded/],
  ["a box is called everywhere", "Brusselator", claim({ on: "everywhere" }), /has no box/],
  ["the same without its ranges", "Brusselator", claim({ on: "everywhere", box: {} }), /not shown everywhere/],
  ["the decay is faster", "Kuramoto", claim({ decay: "1000" }), /rate 1000/],
  ["the decay is faster for the whole", "Kuramoto", (r) => (r.stability.decay = "1000"), /stability.decay/],
  ["rows may be larger", "Kuramoto", claim({ couplings: { D: { positive: 900, negative: 900 } } }), /not shown/],
  [
    "rows must be smaller than they are",
    "Kuramoto",
    claim({ couplings: { D: { positive: 9, negative: 0 } } }),
    /row of D/,
  ],
  ["frequencies may be larger", "Kuramoto", claim({ parameters: { a: ["-1e4", "1e4"] } }), /not shown/],
  [
    "frequencies must be smaller than they are",
    "Kuramoto",
    claim({ parameters: { a: ["0", "1/2"] } }),
    /a is not within/,
  ],
  ["the circle is not named", "Kuramoto", (r) => (r.certificate.node.circles = []), /derivative of its definition/],
  ["the circle is not kept", "Kuramoto", add("w1", "w1^2 + w2^2 - 1"), /sum of their squares|derivative/],
  ["a weight is 0", "Kuramoto", (r) => r.certificate.weights.fill(0, 1, 2), /not shown/],
  ["a neutral direction is hidden", "Kuramoto", (r) => (r.stability.neutral = 0), /stability.neutral/],
  ["the node shows another equation", "Kuramoto", (r) => (r.node.equations.x += " + 1"), /node.equations.x/],
  ["one equation of the whole is another", "Brusselator", (r) => (r.equations.y3 += " + 1"), /equations.y3/],
  ["a definition is another", "Brusselator", (r) => (r.newVariables[2].definition = "x1"), /newVariables.2/],
  ["the saved matrix is another", "Brusselator", (r) => r.network.matrices.D.data[0]++, /network.matrices.D/],
  ["the box holds a pole", "a saturating sender", claim({ box: { x: ["-4", "9"] } }), /to be bounded/],
  ["a pole is called bounded", "a saturating sender", claim({ on: "everywhere", box: {} }), /to be bounded/],
  [
    "a block is restored faster than it is",
    "a saturating sender",
    (r) => (r.node.stability.rates.w1 = "99"),
    /w1 is not the derivative/,
  ],
])("%s", ([, name, spoil, failure]) => {
  const result = copyOf(name);
  spoil(result);
  expect(verify(modelOf(name), result)).toEqual({ valid: false, failure: expect.stringMatching(failure) });
});

test("it is for networks within its bounds", () => {
  const heavy = modelOf("Kuramoto", ({ D }) => D[13].fill(1));
  expect(verify(heavy, copyOf("Kuramoto")).failure).toMatch(/row of D/);
  expectFailure(() => verify(parseModel("x' = -x"), copyOf("Kuramoto")), "INVALID_OPTION", /lift of a network/);
});

test("no change to a coefficient of the certificate's equations passes", () => {
  const random = chance(3);
  for (let k = 0; k < 20 * Number(process.env.SEEDS ?? 1); k++) {
    const result = copyOf("Kuramoto");
    const { equations } = result.certificate.node;
    const name = Object.keys(equations)[random(Object.keys(equations).length)];
    const terms = equations[name].replace(/^-/, "").split(/ [-+] /);
    equations[name] += ` + 1e-9*${terms[random(terms.length)]}`;
    expect(verify(modelOf("Kuramoto"), result).failure).toMatch(/the equation of/);
  }
});
