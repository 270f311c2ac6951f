import { call, each, folded, type Language, TITLE, xppMod } from "./language.js";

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
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => {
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
% This script defines functions of x and of p, which holds a value for each of the parameters. After it:
%
%   [t, x] = ode15s(@(t, x) rhs(t, x, p), [0 10], lift(initial(p), p), odeset('Jacobian', @(t, x) sparse_jacobian(t, x, p)));

states = ${cell(states)};
parameters = ${cell(parameters)};
${parameters.length === 0 ? "p = [];\n" : ""}
initial = @(p) ${column(initial)};

lift = @(x, p) ${column(lift)};

rhs = @(t, x, p) ${column(rhs)};

sparse_jacobian = @(t, x, p) sparse(${indices("i")}, ${indices("j")}, ${column(jacobian.map(({ value }) => value))}, ${states.length}, ${states.length});

jacobian = @(t, x, p) full(sparse_jacobian(t, x, p));
`;
  },
};
