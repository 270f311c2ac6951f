// The benchmark families, as model text.
const lines = (n, line) => Array.from({ length: n }, (_, i) => line(i)).join("\n");

export const circular = (d) => `x' = y^${d}\ny' = x^${d}`;
export const hill = (k) => `h' = ${k}*i^2*s^${k - 1}\ni' = -${k}*i^2*s^${k - 1}\ns' = 1`;
export const hard = (d) => `a' = c^${d} + a^2*b^2*c^3\nb' = a^2\nc' = b^2`;
export const monom = (n) =>
  lines(n, (i) => `x${i}' = x${(i + 1) % n}^2 + (${lines(n, (j) => `x${j}`).replaceAll("\n", "*")})^2`);
export const cycle = (n) => lines(n, (i) => `x${i}' = x${(i + 1) % n}^3`);
export const bicycle = (n) => lines(n, (i) => `x${i}' = x${(i + 1) % n}^3 + x${(i + n - 1) % n}^3`);

export function duffingText(n) {
  const u = (i) => `(${[i > 0 && `x${i - 1}/3`, `x${i}`, i + 1 < n && `x${i + 1}/3`].filter(Boolean).join(" + ")})`;
  return `${lines(n, (i) => `x${i}' = z${i}`)}\n${lines(n, (i) => `z${i}' = ${u(i)} - ${u(i)}^3 - 2*z${i}`)}`;
}

/** Marsaglia's xorshift: a seeded function that gives whole numbers below its argument. */
export function chance(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

export function shuffled(items, random) {
  return items
    .map((item) => [random(1e9), item])
    .sort((a, b) => a[0] - b[0])
    .map(([, item]) => item);
}

/** The same system with other names, and its equations in another order. */
export function disguised(text, seed) {
  const random = chance(seed);
  const states = [...text.matchAll(/^(\w+)'/gm)].map((match) => match[1]);
  const names = new Map(shuffled(states, random).map((state, i) => [state, `v${i}`]));
  return shuffled(text.split("\n"), random)
    .join("\n")
    .replace(/[a-z]\w*/g, (name) => names.get(name) ?? name);
}

export function withTerm(text, state, term) {
  return text.replace(new RegExp(`^${state}' = .*`, "m"), (line) => `${line} + ${term}`);
}

/** `terms` random terms of degree at most `degree` in each equation; with `terms` undefined, all such terms. */
export function dense(n, degree, terms, seed) {
  const random = chance(seed);
  let all = [[]];
  for (let d = 0, top = all; d < degree; d++) {
    top = top.flatMap((m) => Array.from({ length: n - (m.at(-1) ?? 0) }, (_, k) => [...m, (m.at(-1) ?? 0) + k]));
    all = [...all, ...top];
  }
  const term = (m) => [(random(2) ? 1 : -1) * (1 + random(9)), ...m.map((j) => `x${j}`)].join("*");
  return lines(n, (i) => `x${i}' = ${shuffled(all, random).slice(0, terms).map(term).join(" + ")}`);
}

/** A heated rod of n points, which is dissipative at 0 by a margin that no Gershgorin disc shows. */
export const rod = (n, gain = 1) =>
  lines(
    n,
    (i) =>
      `u${i}' = ${(n + 1) ** 2}*(${i > 0 ? `u${i - 1}` : 0} - 2*u${i} + ${i + 1 < n ? `u${i + 1}` : 0}) + ${gain}*u${i} - u${i}^3`,
  );

/** Allen and Cahn's equation on a square grid with no flux at its edges, which rests at u = 1. */
export function grid(side, diffusion = "1/100") {
  const neighbours = (i) =>
    [
      i % side > 0 && i - 1,
      (i + 1) % side > 0 && i + 1,
      i >= side && i - side,
      i + side < side ** 2 && i + side,
    ].filter((j) => j !== false);
  const rate = (i) =>
    `d*(${neighbours(i)
      .map((j) => `u${j}`)
      .join(" + ")} - ${neighbours(i).length}*u${i}) + u${i} - u${i}^3`;
  return `par d=${side ** 2}*${diffusion}\n${lines(side ** 2, (i) => `u${i}' = ${rate(i)}`)}`;
}
