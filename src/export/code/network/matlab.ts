// The lift of a network in MATLAB and Octave. It has the functions of any other lift's program.

import { each, TITLE } from "../language.js";
import type { Formulas, NetworkLanguage, NetworkProgram, Slopes } from "./program.js";
import { chained, LAYOUT, numbers, range, rowsOf } from "./program.js";

/** A script can hold only functions of one expression, so each array is a function of t and x. */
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
  const array = (values: ArrayLike<number>): string => `[${numbers(values, "; ")}]`;
  const cell = (names: readonly string[]): string => `{${names.map((name) => `'${name}'`).join(", ")}}`;
  const spread = (value: string): string => `(ones(N, 1) .* (${value}))`;
  const apply = (k: number, x: string): string => (matrices[k].entries ? `M${k} * ${spread(x)}` : `mean(${x})`);
  /** Each term is passed on as an argument, so that it is computed once. */
  const defined = (
    name: string,
    head: string,
    count: number,
    bindings: readonly (readonly string[])[],
    result: string,
  ): string => {
    const arrays = range(count).map((k) => `z${k}`);
    const known = (step: number): string => ["t", ...arrays, ...bindings.slice(0, step).map(([own]) => own)].join(", ");
    const steps = [`${name}_${bindings.length} = @(${known(bindings.length)}) ${result};`];
    for (let k = bindings.length - 1; k >= 0; k--)
      steps.push(`${name}_${k} = @(${known(k)}) ${name}_${k + 1}(${known(k)}, ${bindings[k][1]});`);
    const time = head.startsWith("t") ? "t" : "t_start";
    return each(
      [...steps, `${name} = @(${head}) ${name}_0(${[time, ...range(count).map((k) => `part(x, ${k})`)].join(", ")});`],
      "",
      "",
    );
  };
  const termsOf = ({ terms }: Formulas): string[][] =>
    terms.map(({ name, matrix, argument }) => [name, apply(matrix, argument)]);
  const column = (items: readonly string[]): string => `[ ...\n${each(items, "  ", "; ...")}]`;
  const derivative = (own: Slopes): string =>
    `(${chained(
      own,
      (value) => `spdiags(${spread(value)}, 0, N, N)`,
      "*",
      (k) => `block(${k})`,
    )})`;
  const chains = rhs.terms.map(({ name, matrix }, k) => [
    `d${name}`,
    `${matrices[matrix].entries ? `M${matrix}` : "sparse(ones(N) / N)"} * ${derivative(slopes.terms[k])}`,
  ]);
  return `% ${TITLE}
% ${LAYOUT}
% If t_end is set before this script, it also solves the system, and leaves the state at t_end in x_end.

N = ${size};
variables = ${cell(variables)};
stems = ${cell(stems)};
states = arrayfun(@(k) sprintf('%s%d', stems{floor(k / N) + 1}, mod(k, N) + 1), 0:${variables.length} * N - 1, 'UniformOutput', false);
parameters = {};
p = [];
t_start = ${start};
${each(
  parameters.map(({ name, values }, k) => `c${k} = ${array(values)}; % ${name}`),
  "",
  "",
)}${each(
  matrices.flatMap(({ name, entries }, k) =>
    entries
      ? `M${k} = sparse(${array(rowsOf(entries))}, ${array(entries.indices)} + 1, ${array(entries.data)}, N, N); % ${name}`
      : [],
  ),
  "",
  "",
)}
part = @(x, k) reshape(x(k * N + (1:N)), N, 1);
block = @(k) sparse(1:N, k * N + (1:N), 1, N, ${variables.length} * N);

initial = @(p) ${column(initial.map(array).map(spread))};

${defined("lift", "x, p", given, termsOf(lift), column([...range(given).map((k) => `z${k}`), ...lift.values.map(spread)]))}
${defined("rhs", "t, x, p", variables.length, termsOf(rhs), column(rhs.values.map(spread)))}
${defined("sparse_jacobian", "t, x, p", variables.length, [...termsOf(rhs), ...chains], column(slopes.values.map(derivative)))}
jacobian = @(t, x, p) full(sparse_jacobian(t, x, p));

integrate = @(from, to, x, p) ode45(@(t, x) rhs(t, x, p), [from to], x, odeset('RelTol', 1e-7, 'AbsTol', 1e-10));

if exist('t_end', 'var')
  solution = integrate(t_start, t_end, lift(initial(p), p), p);
  x_end = solution.y(:, end);
end
`;
}

export const MATLAB_NETWORK: NetworkLanguage = {
  power: "^",
  call: (name, args) => `${name}(${args})`,
  vectorized: (formula) => formula.replace(/[*/^]/g, " .$& "),
  write,
};
