// The lift of a network in JavaScript. It has the functions of any other lift's program.

import { each, quoted, TITLE } from "../language.js";
import type { Formulas, NetworkLanguage, NetworkProgram, Slopes } from "./program.js";
import { LAYOUT, numbers, range } from "./program.js";

function write({
  size,
  variables,
  stems,
  given,
  start,
  initial,
  parameters,
  matrices,
  lift,
  rhs,
  slopes,
}: NetworkProgram): string {
  const array = (values: ArrayLike<number>): string =>
    values.length === 1 ? `new Float64Array(N).fill(${values[0]})` : `Float64Array.from([${numbers(values)}])`;
  const prepared = (count: number, { terms }: Formulas): string =>
    each(
      [
        ...range(count).map((k) => `const z${k} = x.slice(${k} * N, ${k + 1} * N);`),
        ...terms.map(({ name, matrix, argument }) => `const ${name} = times(M${matrix}, atNodes((i) => ${argument}));`),
      ],
      "  ",
      "",
    );
  const loop = (values: readonly string[]): string =>
    `  const out = new Array(${values.length} * N).fill(0);\n  for (let i = 0; i < N; i++) {\n${each(
      values.map((value, k) => `out[${k} * N + i] = ${value};`),
      "    ",
      "",
    )}  }\n  return out;`;
  const along = (own: Slopes): string =>
    own
      .map(({ of, value }) => `(${value}) * ${typeof of === "number" ? `v[${of} * N + i]` : `d${of}[i]`}`)
      .join(" + ") || "0";
  return `// ${TITLE}
// ${LAYOUT}

const N = ${size};
export const variables = [${quoted(variables)}];
export const states = [${quoted(stems)}].flatMap((stem) => Array.from({ length: N }, (_, i) => stem + (i + 1)));
export const parameters = [];
/** The time at which the initial values hold. */
export const start = ${start};
${each(
  parameters.map(({ name, values }, k) => `const c${k} = ${array(values)}; // ${name}`),
  "",
  "",
)}${each(
  matrices.map(
    ({ name, entries }, k) =>
      `const M${k} = ${entries ? `{ indptr: [${numbers(entries.indptr)}], indices: [${numbers(entries.indices)}], data: [${numbers(entries.data)}] }` : "undefined"}; // ${name}`,
  ),
  "",
  "",
)}
const atNodes = (value) => new Float64Array(N).map((_, i) => value(i));

/** With no matrix, the mean. */
function times(matrix, x) {
  if (matrix === undefined) return new Float64Array(N).fill(x.reduce((a, b) => a + b) / N);
  const { indptr, indices, data } = matrix;
  const out = new Float64Array(N);
  for (let i = 0; i < N; i++) for (let e = indptr[i]; e < indptr[i + 1]; e++) out[i] += data[e] * x[indices[e]];
  return out;
}

/** The initial values of the original states. */
export function initial() {
  return [${initial.map((values) => `...${array(values)}`).join(", ")}];
}

/** The lifted state for an original one. */
export function lift(x, p = [], t = start) {
${prepared(given, lift)}${loop([...range(given).map((k) => `z${k}[i]`), ...lift.values])}
}

export function rhs(t, x) {
${prepared(variables.length, rhs)}${loop(rhs.values)}
}

/** The Jacobian times the vector v. */
export function jacobianTimes(t, x, v) {
${prepared(variables.length, rhs)}${each(
  rhs.terms.map(
    ({ name, matrix }, k) => `const d${name} = times(M${matrix}, atNodes((i) => ${along(slopes.terms[k])}));`,
  ),
  "  ",
  "",
)}${loop(slopes.values.map(along))}
}

/** Dense, for small networks. */
export function jacobian(t, x) {
  const columns = states.map((_, j) => jacobianTimes(t, x, states.map((_, k) => Number(j === k))));
  return states.map((_, i) => columns.map((column) => column[i]));
}

/** The lifted state at the time end. Your solver integrate(f, from, to, x) returns the solution of x' = f(t, x) at to. */
export function solve(integrate, end) {
  return integrate(rhs, start, end, lift(initial()));
}
`;
}

export const JAVASCRIPT_NETWORK: NetworkLanguage = {
  power: "**",
  call: (name, args) => `Math.${name}(${args})`,
  vectorized: (formula) => formula.replace(/\b[zca]\d+\b/g, "$&[i]"),
  write,
};
