// Random models that have two features each, with their solutions by Runge and Kutta, and nothing of the library.
import { chance } from "./families.js";
import { rungeKutta } from "./numeric.js";

export const FEATURES = ["functions", "poles", "inputs", "jumps", "start", "conservation", "couplings", "sweeps"];
export const PAIRS = FEATURES.flatMap((a, k) => FEATURES.slice(k + 1).map((b) => [a, b]));
export const MATRIX = [
  [-1, 0.5],
  [0.25, 0],
];

const FUNCTIONS = {
  heav: (x) => Number(x >= 0),
  mod: (x, y) => x - y * Math.floor(x / y),
  ...Object.fromEntries(["sin", "cos", "exp", "sqrt", "tanh", "log", "atan", "max"].map((name) => [name, Math[name]])),
};

/** Every jump is at a multiple of ¼, and the span is 1.5 long. */
export function crossing(features, seed) {
  const random = chance(seed);
  const pick = (...items) => items[random(items.length)];
  const has = (feature) => features.includes(feature);
  const start = has("start") ? pick(2, -1, 0.5) : 0;
  // Each feature gives a quantity, and the next may hold it in an argument, or be multiplied by it.
  let inner = has("conservation") ? pick("p", "q") : has("sweeps") ? pick("a*y", "(y + a)") : "y";
  const terms = [];
  const add = (formula) => {
    inner = formula;
    terms.push(pick(formula, `x^2*${formula}`, `x*${formula}`));
  };
  if (has("start")) add(pick(`(${inner} + t/4)`, "t*exp(-t)/4"));
  if (has("inputs")) add(pick("u", `(u + ${inner})`, `u*${inner}`));
  if (has("jumps"))
    add(
      `${pick(`heav(t - ${start + 0.75})`, "heav(1/4 - mod(t + 8, 3/4))", `max(0, t - ${start + 0.5})`)}${pick("", `*${inner}`)}`.replace(
        "- -",
        "+ ",
      ),
    );
  if (has("couplings")) terms.push(pick("D(x)", "x*D(x)", "D(x^2)", `D(x)*${inner}`));
  if (has("poles")) add(pick(`1/(6 + x + ${inner})`, `${inner}/(2 + x^2)`));
  if (has("functions"))
    add(
      pick(
        ...["sin", "exp", "tanh", "atan"].map((f) => `${f}(${inner} - x)`),
        `sqrt(6 + x + ${inner})`,
        `log(6 + ${inner})`,
      ),
    );
  if (terms.length === 0) add(inner);
  const rates = {
    x: `0 - a*x^3 - x + (${terms.join(" + ")})/3`,
    y: pick("x - y", "1/2 - y - x*y"),
    ...(has("conservation") && { p: "q - x^2*p", q: "x^2*p - q" }),
  };
  const initial = { x: pick(0.5, 0.9), y: 0.4, ...(has("conservation") && { p: 0.7, q: 0.2 }) };
  const a = has("sweeps") ? pick(0.75, 1.5) : 1;
  const text = [
    "par a=1",
    ...(has("inputs") ? ["input u = sin(2*t)"] : []),
    ...(has("couplings") ? ["coupling D"] : []),
    ...(has("start") ? [`@ t0=${start}`] : []),
    ...Object.entries(rates).map(([state, rate]) => `${state}' = ${rate}\n${state}(0)=${initial[state]}`),
  ].join("\n");

  const own = Object.keys(rates);
  const nodes = has("couplings") ? [0, 1] : [0];
  const scope = [...own, "a", "t", "u", "D", ...Object.keys(FUNCTIONS)];
  const code = Object.values(rates).map((rate) =>
    rate.replaceAll("^", "**").replace(/D\((x[*\d]*)\)/g, "D((x) => $1)"),
  );
  const atNode = new Function(...scope, `return [${code}];`);
  const field = (t, z) => {
    const values = nodes.map((i) => {
      const D = (f) => nodes.reduce((sum, j) => sum + MATRIX[i][j] * f(z[j]), 0);
      return atNode(
        ...own.map((_, k) => z[k * nodes.length + i]),
        a,
        t,
        Math.sin(2 * t),
        D,
        ...Object.values(FUNCTIONS),
      );
    });
    return own.flatMap((_, k) => nodes.map((i) => values[i][k]));
  };
  const states = own.flatMap((state) => nodes.map((i) => (has("couplings") ? `${state}${i + 1}` : state)));
  const first = own.flatMap((state) => nodes.map(() => initial[state]));
  let last = first;
  for (let k = 0; k < 6; k++) last = solve(field, start + k / 4 + 1e-13, start + (k + 1) / 4 - 1e-13, last);
  return { text, has, a, start, end: start + 1.5, states, field, first, last };
}

/** x' = f(t, x) from one time to another. */
export function solve(f, from, to, x) {
  const count = Math.ceil(400 * (to - from));
  let z = [...x, from];
  for (let k = 0; k < count; k++) z = rungeKutta((w) => [...f(w.at(-1), w.slice(0, -1)), 1], z, (to - from) / count);
  return z.slice(0, -1);
}
