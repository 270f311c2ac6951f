import type { Program } from "./language.js";
import {
  call,
  ELIMINATED,
  each,
  folded,
  type Language,
  MAX_DENSE,
  RESOLUTION,
  SCAN,
  THROUGH_JUMPS,
  TITLE,
  xppMod,
} from "./language.js";

const PLAIN = `
if exist('t_end', 'var')
  solution = integrate(t_start, t_end, lift(initial(p), p), p);
  x_end = solution.y(:, end);
end
`;

const throughJumps = ({ steps, clock, given }: NonNullable<Program["jumps"]>): string => `
% ${THROUGH_JUMPS}
steps = @(t, p) [${steps.map((step) => `(${step})`).join(", ")}];

if exist('t_end', 'var')
  x = lift(initial(p), p);
  t_first = ${clock};
  t_last = t_first + t_end - t_start;
  gap = @(s) ${RESOLUTION} * (abs(s) + 1e-6 * (t_last - t_first));
  t = t_first;
  while t < t_last
    keeps = @(s) isequal(steps(s, p), steps(t, p));
    before = t;
    after = t;
    while after < t_last && keeps(after)
      before = after;
      after = min(after + (t_last - t_first) / ${SCAN}, t_last);
    end
    jumps = ~keeps(after);
    while jumps && after - before > gap(after)
      middle = (before + after) / 2;
      if keeps(middle), before = middle; else, after = middle; end
    end
    stop = after - 2 * jumps * gap(after);
    if stop - gap(after) > t
      solution = integrate(t - t_first + t_start, stop - t_first + t_start, x, p);
      x = solution.y(:, end);
    end
    t = min(after + gap(after), t_last);
    ${clock} = t;
    if jumps, x = lift(x(1:${given}), p); end
  end
  x_end = x;
end
`;

export const MATLAB: Language = {
  firstIndex: 1,
  element: (array, index) => `${array}(${index})`,
  power: "^",
  prefix: "",
  functions: () => ({
    ln: call("log"),
    flr: call("floor"),
    min: folded("min"),
    max: folded("max"),
    mod: xppMod(call("rem")),
    heav: ([a]) => `(${a} >= 0)`,
  }),
  write: ({ states, parameters, start, initial, lift, rhs, jacobian, eliminated, jumps }) => {
    const cell = (names: readonly string[]): string =>
      `{${names.map((name) => `'${name.replaceAll("'", "''")}'`).join(", ")}}`;
    const column = (items: readonly string[]): string =>
      `[ ...\n${each(
        items.map((item) => `(${item})`),
        "  ",
        "; ...",
      )}]`;
    const indices = (pick: "i" | "j"): string => `[${jacobian.map((entry) => entry[pick]).join(" ")}]`;
    return `% ${TITLE}
% This script defines functions of x and of p, which holds a value for each of the parameters.
% If t_end is set before it, and p too where there are parameters, it also solves the system, and leaves the state at
% t_end in x_end.

states = ${cell(states)};
parameters = ${cell(parameters)};
t_start = ${start};
${parameters.length === 0 ? "p = [];\n" : ""}
initial = @(p) ${column(initial)};

lift = @(x, p) ${column(lift)};

rhs = @(t, x, p) ${column(rhs)};

sparse_jacobian = @(t, x, p) sparse(${indices("i")}, ${indices("j")}, ${column(jacobian.map(({ value }) => value))}, ${states.length}, ${states.length});

jacobian = @(t, x, p) full(sparse_jacobian(t, x, p));
${eliminated ? `\n% ${ELIMINATED}\neliminated_states = ${cell(eliminated.names)};\neliminated = @(x, p) ${column(eliminated.values)};\n` : ""}
integrate = @(from, to, x, p) ode23s(@(t, x) rhs(t, x, p), [from to], x, ...
  odeset('Jacobian', @(t, x) ${states.length > MAX_DENSE ? "sparse_" : ""}jacobian(t, x, p), 'RelTol', 1e-7, 'AbsTol', 1e-10));
${jumps ? throughJumps(jumps) : PLAIN}`;
  },
};
