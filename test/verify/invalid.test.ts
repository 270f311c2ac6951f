// Certificates that must be rejected, each named for its flaw.
import { expect, test } from "vitest";
import { lift, parseModel, sweep, verify } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

const MODELS = {
  box: ["x' = 1 - 4*x + x^2*y; y' = 3*x - x^2*y; init x=1, y=1", { box: { x: [0, 4], y: [0, 5] } }],
  everywhere: ["x' = y; y' = x - x^3 - y; init x=2", {}],
  fraction: ["x' = 1 - x/(1 + x^2) - x*y; y' = x - y; init x=2", { include: ["x*y"], box: { x: [0, 3], y: [0, 3] } }],
  shortened: ["x' = 1/2 - x/(1 + x); init x=2", {}],
  equilibrium: ["x' = 1 - x^5*y^3/(1 + x) - x/100; y' = x - y; init x=3000, y=100", {}],
  rounded: ["x' = exp(-x) - x*y; y' = exp(1 - x) - y; init x=1", {}],
  angles: ["x' = sin(x) - x; y' = cos(x + 1) - y; init x=1", {}],
  conserved: ["a' = b - a^3; b' = a^3 - b; init a=1, b=2", {}],
  forms: ["x' = -(x + y + z)^3 - x; y' = -y - (x + y + z)^3; z' = -z; init x=1", {}],
  driven: ["input u = sin(t); x' = u - x^3 + x*heav(t - 1); init x=1", {}],
  clock: ["x' = -x^3 - t*x; init x=1", { tEnd: 3 }],
};

const results = new Map();
function copyOf(name) {
  const [text, options] = MODELS[name];
  if (!results.has(name)) results.set(name, JSON.stringify(lift(parseModel(text), { ...options, certificate: true })));
  return JSON.parse(results.get(name));
}

test.for(Object.keys(MODELS))("the certificate that the flaws are put into is valid: %s", (name) => {
  expect(copyOf(name).stability.certified).toBe(true);
  expect(verify(parseModel(MODELS[name][0]), copyOf(name))).toEqual({ valid: true });
});

const add = (name, terms) => (r) => (r.equations[name] += ` + ${terms}`);
const claim = (fields) => (r) => Object.assign(r.stability, { decayValue: undefined, boxValues: undefined }, fields);
const last = (r) => r.newVariables.at(-1);
/** Takes a monomial's stabilizer away, and more. */
const destabilize = (r) => add(last(r).name, `1e20*(${last(r).stabilizer})`)(r);

test.for([
  ["a state's equation is off by 10⁻³⁰", "box", add("x", "1e-30"), /x is not that of the model/],
  ["a monomial's equation is off", "box", add("w1", "y"), /w1 is not the derivative/],
  ["an equation is right but cubic", "box", add("x", "x^3 - x*w1"), /not quadratic/],
  ["an equation is missing", "box", (r) => delete r.equations.w2, /one equation for each/],
  ["an equation has a function", "box", add("x", "sin(x) - sin(x)"), /not a polynomial/],
  ["an equation has a stranger", "box", add("x", "k - k"), /cannot depend on k/],
  ["a definition is another", "box", (r) => (r.newVariables[0].definition = "x^3"), /definition of w1/],
  ["the order is too small", "box", (r) => r.order--, /order/],
  ["a new variable starts elsewhere", "box", (r) => (r.initial.w1 = "1.000001"), /w1 does not start/],
  ["a stabilizer has the wrong sign", "box", destabilize, /not shown on piece/],
  ["the box is wider", "box", claim({ box: { x: ["-40", "40"], y: ["0", "50"] } }), /not shown on piece/],
  ["the box has lost a range", "box", claim({ box: { x: ["0", "4"] } }), /not bounded/],
  ["the box is wider in doubles alone", "box", (r) => (r.stability.boxValues.x[1] = 9), /boxValues/],
  ["the box is empty", "box", claim({ box: { x: ["4", "0"], y: ["0", "5"] } }), /empty/],
  ["a box is called everywhere", "box", claim({ on: "everywhere" }), /not shown everywhere/],
  ["samples are called a proof", "box", claim({ on: "trajectory" }), /nothing is certified/],
  ["the decay is faster", "box", claim({ decay: "100" }), /rate 100/],
  ["the decay is faster in doubles alone", "box", (r) => (r.stability.decayValue = 100), /decayValue/],
  ["the decay is negative", "box", claim({ decay: "-1" }), /no decay/],
  ["the weights are 0", "box", (r) => r.certificate.weights.fill(0), /not shown/],
  ["the weights are negative", "box", (r) => [destabilize(r), r.certificate.weights.fill(-1)], /not shown/],
  ["a weight is missing", "box", (r) => r.certificate.weights.pop(), /needs a weight/],
  ["a cut leaves part of the box out", "box", (r) => (r.certificate.cut = ["x", 5, null, null]), /outside/],
  ["a unit may vanish", "box", (r) => (r.certificate.units = ["x"]), /unit comes near 0/],
  ["a stabilizer has the wrong sign everywhere", "everywhere", destabilize, /not shown everywhere/],
  ["a state need not be bounded", "everywhere", claim({ bounded: [] }), /needs x.* to be bounded/],
  ["the clock would have to be bounded", "clock", claim({ on: "everywhere" }), /needs t to be bounded/],
  [
    "a block is restored faster than it is",
    "fraction",
    (r) => (r.stability.rates.w1 = "77"),
    /w1 is not the derivative/,
  ],
  ["a block has the wrong slope", "fraction", (r) => (r.certificate.blocks[0].factors[0].slope = "w1^2"), /slope/],
  ["a quotient is another", "fraction", (r) => (r.certificate.images["1/(1 + x^2)"] = "2*w1"), /not what the cert/],
  ["a quotient is not named", "fraction", (r) => (r.certificate.images = {}), /does not say/],
  ["the box holds a pole", "shortened", claim({ box: { x: ["-2", "3"] } }), /not bounded/],
  ["a block near its pole is called bounded", "shortened", claim({ on: "everywhere" }), /need not be bounded/],
  ["the domain is left out", "shortened", (r) => delete r.domain, /domain/],
  ["a relation is false", "shortened", (r) => r.certificate.rules.push("x - 1"), /relation 2/],
  [
    "a relation is used of a block that is not held to it",
    "shortened",
    (r) => (r.certificate.blocks[0].role = "independent"),
    /relation 1/,
  ],
  ["the point is far from an equilibrium", "equilibrium", (r) => (r.stability.equilibria[0][0] *= 2), /equilibri/],
  ["the point is near an equilibrium", "equilibrium", (r) => (r.stability.equilibria[0][0] *= 1.0001), /only near/],
  ["there is no point", "equilibrium", (r) => r.stability.equilibria.pop(), /no equilibrium/],
  ["a stabilizer has the wrong sign at the point", "equilibrium", destabilize, /at equilibrium 1/],
  ["a neutral direction is hidden", "rounded", claim({ neutral: 0 }), /neutral/],
  ["an exponential is called restored", "rounded", (r) => (r.certificate.blocks[0].role = "independent"), /role/],
  ["a constant is rounded badly", "rounded", (r) => (r.certificate.rounded["exp(1)"] = "2.71828182846"), /rounded/],
  ["a neutral block loses its first integral", "angles", add("w1", "x*w2"), /w1 is not the derivative/],
  ["a sine is called a cosine", "angles", (r) => (r.certificate.images["sin(x)"] = "w2"), /not what the cert/],
  ["a total is another", "conserved", (r) => (r.eliminated[0].definition += " + 1"), /does not start/],
  [
    "a law is none",
    "conserved",
    (r) => (r.eliminated[0].definition += ` + ${r.states[0]} - ${r.initial[r.states[0]]}`),
    /does not stay/,
  ],
  ["the equations with forms are others", "forms", add("x", "y"), /not that of the certificate/],
  ["an input is another function", "driven", (r) => (r.inputs[0].definition = "cos(t)"), /input/],
  ["an input jumps at another time", "driven", (r) => (r.inputs[1].definition = "heav(t - 2)"), /input/],
])("%s", ([, name, spoil, failure]) => {
  const result = copyOf(name);
  spoil(result);
  expect(verify(parseModel(MODELS[name][0]), result)).toEqual({
    valid: false,
    failure: expect.stringMatching(failure),
  });
});

test("a certificate is for one model, and for its values", () => {
  const model = parseModel("par a=1; x' = a - x^3/(a + x^2); init x=2");
  expect(verify(parseModel(MODELS.everywhere[0]), copyOf("box")).valid).toBe(false);
  for (const symbols of [false, true]) {
    const result = sweep(model, { symbols }).lift({ set: { a: 3 }, certificate: true });
    expect([1, 3].map((a) => verify(model, result, { set: { a } }).valid)).toEqual([false, true]);
  }
});

test.for([
  ["no certificate", (r) => delete r.certificate, "INVALID_OPTION", /--certificate/],
  ["a later version", (r) => (r.certificate.version = 2), "INVALID_MODEL", /version 1/],
  ["weights that are text", (r) => (r.certificate.weights = ["1", "1"]), "INVALID_MODEL", /weights.*no finite number/],
  ["no list of blocks", (r) => (r.certificate.blocks = {}), "INVALID_MODEL", /blocks is no list/],
  ["half a cut", (r) => (r.certificate.cut = ["x", 1]), "INVALID_MODEL", /a cut/],
  ["an equation that is cut off", (r) => (r.equations.x = "1 + ("), "INVALID_MODEL", /x cannot be read/],
  ["an unknown region", (r) => (r.stability.on = "ball"), "INVALID_MODEL", /stability.on/],
])("a result with %s gets an error", ([, spoil, code, message]) => {
  const result = copyOf("box");
  spoil(result);
  expectFailure(() => verify(parseModel(MODELS.box[0]), result), code, message);
});
