// Algorithm 1 as the paper states it, with the order deepened and with no pruning: NS and NQ from scratch at each node.
import { equationsOf, Fraction, Poly, poly } from "./exact.js";

const plus = (a, b) => a.map((e, i) => e + b[i]);
const minus = (a, b) => a.map((e, i) => e - b[i]);
const divisorCount = (m) => m.reduce((count, e) => count * (e + 1), 1);
const divisors = (m) =>
  m.reduce((list, e) => list.flatMap((d) => Array.from({ length: e + 1 }, (_, k) => [...d, k])), [[]]);

function cancelled(powers, inverses) {
  const result = { ...powers };
  for (const [x, w] of inverses) {
    const common = Math.min(result[x] ?? 0, result[w] ?? 0);
    if (common > 0) Object.assign(result, { [x]: result[x] - common, [w]: result[w] - common });
  }
  return result;
}

/**
 * All optimal sets, each as a sorted list of exponent vectors; undefined if that takes more than `maxNodes`.
 * `inverses` are pairs of states whose product is 1. The `optional` ones are variables only if they are chosen, and a
 * state may cancel against such a one in a product. The `barred` ones are part of no new variable.
 */
export function naiveOptimalSets(
  text,
  inner,
  { include = [], maxNodes = Infinity, maxOrder = Infinity, inverses = [], optional = [], barred = [] } = {},
) {
  const equations = equationsOf(text);
  const states = Object.keys(equations);
  const field = states.map((state) => poly(equations[state]));
  const one = states.map(() => 0);
  const unit = (state) => states.map((other) => Number(other === state));
  const units = states.filter((state) => !optional.includes(state)).map(unit);
  const cancelling = (m) =>
    inverses
      .filter(([x, w]) => optional.includes(w) && !optional.includes(x) && m[states.indexOf(w)] > 0)
      .map(([, w]) => plus(m, unit(w)));
  const isAllowed = (m) => barred.every((state) => m[states.indexOf(state)] === 0);
  const derivatives = new Map();
  const termsOfDerivative = (m) => {
    if (!derivatives.has(m.join())) {
      const g = new Poly([[Object.fromEntries(states.map((state, i) => [state, m[i]])), new Fraction(1)]]);
      const derivative = states.reduce(
        (sum, state, i) => (m[i] > 0 ? sum.plus(g.partial(state).times(field[i])) : sum),
        new Poly(),
      );
      const reduced = new Poly(derivative.list.map(([powers, c]) => [cancelled(powers, inverses), c]));
      derivatives.set(
        m.join(),
        reduced.list.map(([powers]) => states.map((state) => powers[state] ?? 0)),
      );
    }
    return derivatives.get(m.join());
  };

  let nodes = 0;
  const visit = (chosen, order, seen, solutions) => {
    const key = chosen.map(String).sort().join(" ");
    if (chosen.length > order || seen.has(key) || ++nodes > maxNodes) return;
    seen.add(key);
    const variables = [...units, ...chosen];
    const known = new Set([one, ...variables].map(String));
    const hasFactors = (m, factors) =>
      factors.some((a) => a.every((e, i) => e <= m[i]) && known.has(String(minus(m, a))));
    const nonsquares = variables
      .flatMap(termsOfDerivative)
      .filter((m) => !hasFactors(m, [one, ...variables]) && !cancelling(m).some((a) => known.has(String(a))));
    const notInner = inner
      ? chosen.filter(
          (m) =>
            !hasFactors(
              m,
              variables.filter((a) => a !== m),
            ),
        )
      : [];
    const [m] = [...nonsquares, ...notInner].sort((a, b) => divisorCount(a) - divisorCount(b));
    if (m === undefined) solutions.push(key);
    const ways =
      m === undefined || chosen.length === order
        ? []
        : [...divisors(m).map((a) => [a, minus(m, a)]), ...cancelling(m).map((a) => [a])];
    for (const factors of ways) {
      const added = [...new Map(factors.map((factor) => [String(factor), factor])).values()];
      const fresh = added.filter((factor) => !known.has(String(factor)));
      if (fresh.length > 0 && fresh.every(isAllowed)) visit([...chosen, ...fresh], order, seen, solutions);
    }
  };
  for (let order = include.length; order <= maxOrder; order++) {
    const solutions = [];
    visit(include, order, new Set(), solutions);
    if (nodes > maxNodes) return undefined;
    if (solutions.length > 0) return { order, sets: solutions.sort() };
  }
  return { order: Infinity, sets: [] };
}

/** A list of definitions in the form of `naiveOptimalSets`. */
export function setKey(definitions, states) {
  const vector = (text) =>
    states.reduce(
      (m, state, i) =>
        plus(
          m,
          m.map((_, j) => (i === j ? poly(text).degree([state]) : 0)),
        ),
      states.map(() => 0),
    );
  return definitions
    .map((text) => String(vector(text)))
    .sort()
    .join(" ");
}
