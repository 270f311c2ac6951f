// Seeded small systems of the kinds that tempt a pruning rule into error.
import { chance, disguised } from "./families.js";

const sum = (count, term) => Array.from({ length: count }, term).join(" + ") || "0";
const system = (n, rhs) => Array.from({ length: n }, (_, i) => `x${i}' = ${rhs(i)}`).join("\n");
const coefficient = (random) => [1, -1, 2, -2, 3][random(5)];
const product = (degree, state) => ["1", ...Array.from({ length: degree }, () => `x${state()}`)].join("*");

const KINDS = {
  general(random) {
    const n = 1 + random(4);
    const top = n === 1 ? 12 : 8 - n;
    return system(n, () => sum(1 + random(3), () => `${coefficient(random)}*${product(random(top), () => random(n))}`));
  },
  /** xᵢ' = xᵢ·Σ cᵢₖ·mₖ with shared monomials mₖ, so that derivatives lose terms; sometimes with parameters. */
  cancelling(random) {
    const n = 2 + random(2);
    const shifts = Array.from(
      { length: 1 + random(2) },
      () => product(2 + random(3), () => random(n)) + ["", "", "*a"][random(3)],
    );
    const extra = () => (random(4) === 0 ? ` + ${product(random(4), () => random(n))}` : "");
    return system(
      n,
      (i) =>
        `x${i}*(${shifts.map((m) => `${coefficient(random)}*${m}${random(8) ? "" : "*b"}`).join(" + ")})${extra()}`,
    );
  },
  /** The same equation for every state of a ring. */
  symmetric(random) {
    const n = 2 + random(7);
    const offsets = Array.from({ length: 1 + random(2) }, () =>
      Array.from({ length: 1 + random(n > 3 ? 3 : 5) }, () => random(2 + random(2))),
    );
    const signs = offsets.map(() => coefficient(random));
    return system(n, (i) =>
      offsets.map((m, k) => [signs[k], ...m.map((offset) => `x${(i + offset) % n}`)].join("*")).join(" + "),
    );
  },
  /** A chain or a ring whose states feel only their neighbours, with a few nonlinear terms. */
  coupled(random) {
    const n = 6 + random(7);
    const ring = random(2) === 0;
    const near = (i) => () => (ring ? (i + n - 1 + random(3)) % n : Math.min(Math.max(i - 1 + random(3), 0), n - 1));
    const degree = () => [1, 1, 1, 2, 2, 3, 3, 4][random(8 - random(3))];
    return system(n, (i) => sum(1 + random(2), () => `${coefficient(random)}*${product(degree(), near(i))}`));
  },
};

export const SYSTEM_KINDS = Object.keys(KINDS);

export function randomSystem(kind, seed) {
  return disguised(KINDS[kind](chance(seed)), seed);
}
