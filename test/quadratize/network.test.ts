import { expect, test } from "vitest";
import {
  dissipativeQuadratize,
  formatResult,
  lift,
  onNetwork,
  parseModel,
  quadratize,
  simulate,
} from "../../src/index.js";
import { chance } from "../support/families.js";
import { expectFailure, expectValidLift } from "../support/lift.js";

const REACTION = "psi*(c0 + c1*theta + c2*theta^2 + c3*theta^3)";
/** The models of Bychkov, Issan, Pogudin and Kramer with QBee's counts, and two more. */
const NODES = [
  [{ x: "x + x^2*D(x)" }, 2],
  [{ v: "D(u) + C*D(v)", u: "D(u)/v + C*D(v)/v" }, 4],
  [{ psi: `D(psi) + a - d*${REACTION}`, theta: `D(theta) + b + B*d*${REACTION}` }, 4],
  [{ x: "D(x^3) - x" }, 3],
  [{ x: "y*D(x*y)", y: "x*D(1) + x^2*y" }, 9],
];
const textOf = (node) =>
  `coupling D\n${Object.entries(node)
    .map(([state, rate]) => `${state}' = ${rate}`)
    .join("\n")}`;

function randomMatrix(random) {
  const n = 1 + random(5);
  return Array.from({ length: n }, () => Array.from({ length: n }, () => (random(2) ? 0 : random(9) - 4)));
}

// Exact arithmetic modulo a prime, on pairs of a value and its derivative in time.
const PRIME = 2n ** 61n - 1n;
const power = (a, k) => (k === 0n ? 1n : (power((a * a) % PRIME, k >> 1n) * (k & 1n ? a : 1n)) % PRIME);
const add = ([a, s], [b, t]) => [(a + b) % PRIME, (s + t) % PRIME];
const mul = ([a, s], [b, t]) => [(a * b) % PRIME, (a * t + s * b) % PRIME];
const constant = (value) => [(BigInt(value) + PRIME) % PRIME, 0n];
const inverse = ([a, s]) => [power(a, PRIME - 2n), ((PRIME - s) * power(a, PRIME - 3n)) % PRIME];

/** An expression as a function of a place: the node `at`, and the edge `from` → `to` that it is seen on. */
function parse(text, matrix, named) {
  const tokens = text.match(/\w+|\S/g);
  const take = (token) => tokens[0] === token && tokens.shift();
  const join = (operation, a, b) => (place) => operation(a(place), b(place));
  const primary = () => {
    const name = tokens[0] === "(" ? "" : tokens.shift();
    if (!take("(")) return /^\d/.test(name) ? () => constant(name) : (place) => named(name, place);
    const inner = sum();
    take(")");
    if (name === "far") return ({ to }) => inner({ at: to });
    const terms = (i) =>
      matrix[i].flatMap((entry, j) => (entry ? [mul(constant(entry), inner({ at: j, from: i, to: j }))] : []));
    return name === "D" ? ({ at }) => terms(at).reduce(add, constant(0)) : inner;
  };
  const factor = () => {
    const base = primary();
    return take("^") ? new Array(Number(tokens.shift())).fill(base).reduce((a, b) => join(mul, a, b)) : base;
  };
  const product = () => {
    let value = take("-") ? join(mul, () => constant(-1), factor()) : factor();
    while ("*/".includes(tokens[0] ?? "?"))
      value = tokens.shift() === "*" ? join(mul, value, factor()) : join((a, b) => mul(a, inverse(b)), value, factor());
    return value;
  };
  const sum = () => {
    let value = product();
    while (take("+") || tokens[0] === "-") value = join(add, value, product());
    return value;
  };
  return sum();
}

test.each(NODES)("the lift of the node %j holds exactly on random graphs", (node, most) => {
  for (const inner of [true, false]) {
    const { order, optimal, newVariables, equations } = quadratize(parseModel(textOf(node)), { inner });
    expect([order <= most, optimal]).toEqual([true, true]);
    for (let seed = 0; seed < 8; seed++) {
      const random = chance(seed);
      const matrix = randomMatrix(random);
      const numbers = new Map();
      const still = (name, { at }) => {
        const key = name in node ? `${name} ${at}` : name;
        return numbers.get(key) ?? numbers.set(key, constant(1 + random(1e9))).get(key);
      };
      const moving = (name, place) => {
        const { definition, per } = newVariables.find((variable) => variable.name === name) ?? {};
        if (definition) return parse(definition, matrix, moving)(per === "edge" ? { ...place, at: place.from } : place);
        return [still(name, place)[0], name in node ? parse(node[name], matrix, still)(place)[0] : 0n];
      };
      for (const [name, rate] of Object.entries(equations)) {
        const isEdge = newVariables.some((variable) => variable.name === name && variable.per === "edge");
        const places = matrix.flatMap((row, i) =>
          isEdge ? row.flatMap((entry, j) => (entry ? { at: i, from: i, to: j } : [])) : { at: i },
        );
        for (const place of places)
          expect(parse(rate, matrix, moving)(place)[0], `${name}' = ${rate}`).toBe(moving(name, place)[1]);
      }
    }
  }
});

test.each(NODES)("on a network, %j takes no more than its kinds come to, with no search", (node) => {
  const model = parseModel(textOf(node));
  const { newVariables } = quadratize(model);
  for (let seed = 0; seed < 5; seed++) {
    const matrix = randomMatrix(chance(seed + 20));
    const result = quadratize(onNetwork(model, { D: matrix }), { nodeLimit: 0 });
    const counts = { node: matrix.length, edge: matrix.flat().filter(Boolean).length };
    expect(result.order).toBeLessThanOrEqual(newVariables.reduce((total, { per }) => total + counts[per], 0));
    if ("v" in node) continue;
    const at = (text, i) => text.replace(/\b(x|y|psi|theta)\b/g, `$1${i + 1}`);
    const written = (rate, i) =>
      at(
        rate.replace(
          /D\(([^)]*)\)/g,
          (_, f) => `(${matrix[i].map((entry, j) => `(${entry})*${at(f, j)}`).join(" + ")})`,
        ),
        i,
      );
    const lines = Object.entries(node).flatMap(([state, rate]) =>
      matrix.map((_, i) => `${state}${i + 1}' = ${written(rate, i)}`),
    );
    const symbols = result.parameters?.join("|") ?? "none";
    const fixed = (text) =>
      text.replace(new RegExp(`\\b(${symbols})\\b`, "g"), (name) => `(${2 + result.parameters.indexOf(name)})`);
    const equations = Object.fromEntries(Object.entries(result.equations).map(([name, rate]) => [name, fixed(rate)]));
    expectValidLift(fixed(lines.join("\n")), { ...result, equations });
  }
});

test("lift stabilizes a network, whose values and initial values can be set", () => {
  const n = 300;
  const ring = Array.from({ length: n }, (_, i) => [
    [i, i, -1],
    [i, (i + 1) % n, 1],
  ]).flat();
  const [rows, columns, values] = [0, 1, 2].map((k) => ring.map((entry) => entry[k]));
  const model = onNetwork(parseModel("coupling D; par a=1; x' = -a*x + x^2*D(x); init x=1/2"), {
    D: { shape: [n, n], rows, columns, values },
  });
  const result = lift(model, { set: { a: 2, x7: 1 }, nodeLimit: 100 });
  expect(result.stability.certified).toBe(true);
  // Far from the node that differs, D(x) is 0.
  const run = simulate(result, { tEnd: 1, samples: 2 });
  expect([run.values[0][6], run.values[1][100]]).toEqual([1, expect.closeTo(Math.exp(-2) / 2, 7)]);
});

test("a node without its matrix says what it needs", () => {
  const node = parseModel("coupling D\nx' = x + x^2*D(x)");
  for (const job of [
    () => dissipativeQuadratize(node),
    () => simulate(node, { tEnd: 1 }),
    () => formatResult(quadratize(node), "python"),
  ])
    expectFailure(job, "MISSING_PARAMETER", /--coupling D=FILE/);
  expect(lift(node).stability).toMatchObject({ on: "none", certified: false });
  expectFailure(() => onNetwork(node, { L: [[1]] }), "INVALID_OPTION", /no coupling L; it declares D/);
  const nonlinear = parseModel("coupling D\nx' = D(x)^3 - D(D(x))");
  expectFailure(() => quadratize(nonlinear), "UNSUPPORTED", /linear in/);
  expect(
    onNetwork(nonlinear, {
      D: [
        [0, 2],
        [3, 0],
      ],
    }).equations,
  ).toEqual({ x1: "-6*x1 + 8*x2^3", x2: "-6*x2 + 27*x1^3" });
});

test("names of nodes keep clear of each other and of parameters, and the time is shared", () => {
  const named = (text) => onNetwork(parseModel(`coupling D\n${text}`), { D: [[1]] }).states;
  expect(named("c' = c1*D(c)")).toEqual(["c_1"]);
  expect(named("x' = x1; x1' = D(x)*t")).toEqual(["x_1", "x1_1", "t"]);
});

const read = (input) => onNetwork(parseModel("coupling D; x' = D(x)"), { D: input }).equations;
const BANNER = "%%MatrixMarket matrix";

test.each([
  `${BANNER} coordinate real general\n% a remark\n\n2 2 4\n1 1 -2\n1 2 0.25\n1 2 2.5D-1\n2 1 5e-1\n`,
  `${BANNER} coordinate real symmetric\r\n2 2 2\r\n1 1 -2\r\n2 1 .5`,
  `${BANNER} array real general\n2 2\n-2\n0.5\n0.5\n0\n`,
  `${BANNER} array real symmetric\n2 2\n-2\n0.5\n0\n`,
  "-2,0.5\n1/2,0\n",
  "\ufeff-2;0,5\r\n0,5;0\r\n",
  "a,b\n-2,0.5\n0.5,0",
  ",0,1\n0,-2,0.5\n1,0.5,0",
])("the matrix %j is read", (text) => {
  expect(read(text)).toEqual({ x1: "-2*x1 + 1/2*x2", x2: "1/2*x1" });
});

test("patterns and skew-symmetric matrices are read", () => {
  expect(read(`${BANNER} coordinate pattern general\n2 2 1\n1 2`)).toEqual({ x1: "x2", x2: "0" });
  expect(read(`${BANNER} array integer skew-symmetric\n2 2\n3`)).toEqual({ x1: "-3*x2", x2: "3*x1" });
});

test.each([
  [`${BANNER} coordinate real general\n2 3 0`, /line 2.*square.*2 × 3/],
  [`${BANNER} coordinate real general\n2 2 2\n1 1 1`, /ends after 1 of its 2/],
  [`${BANNER} coordinate real general\n2 2 1\n1 1 1\n2 2 1`, /line 4.*more than the 1 entry/],
  [`${BANNER} coordinate real general\n2 2 1\n0 1 1`, /from 1/],
  [`${BANNER} coordinate real general\n2 2 1\n1 3 1`, /outside the 2 × 2/],
  [`${BANNER} coordinate real general\n2 2 1\n1 1 nan`, /finite number/],
  [`${BANNER} coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1`, /one side/],
  [`${BANNER} coordinate complex general\n1 1 1\n1 1 1 0`, /complex/],
  [`${BANNER} coordinate real general\n1000000000 1000000000 0`, /past the limit/],
  ["1,2,3\n4,5,6", /square.*2 × 3/],
  ["1,2\n3", /line 2.*1 value/],
  [",1,0\n0,-2,0\n0,0.25,-1", /line 1, column 1.*finite number/],
  ["", /no numbers/],
  [[[1, 2], [3]], /square/],
])("the matrix %j is refused", (input, message) => {
  expect(() => read(input)).toThrow(message);
});
