import { call, each, indexed, type Language, quoted, TITLE, xppMod } from "./language.js";

export const JAVASCRIPT: Language = {
  firstIndex: 0,
  element: indexed,
  power: "**",
  prefix: "Math.",
  functions: () => ({
    ln: call("Math.log"),
    flr: call("Math.floor"),
    heav: ([a]) => `Number(${a} >= 0)`,
    mod: xppMod(([a, b]) => `((${a}) % (${b}))`),
  }),
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => `// ${TITLE}

export const states = [${quoted(states)}];
export const parameters = [${quoted(parameters)}];

/** The initial values of the original states. p holds a value for each of the parameters. */
export function initial(p = []) {
  return [${initial.join(", ")}];
}

/** The lifted state for an original one. */
export function lift(x, p = []) {
  return [
${each(lift, "    ", ",")}  ];
}

export function rhs(t, x, p = []) {
  return [
${each(rhs, "    ", ",")}  ];
}

export function jacobian(t, x, p = []) {
  const J = states.map(() => states.map(() => 0));
${each(
  jacobian.map(({ i, j, value }) => `J[${i}][${j}] = ${value};`),
  "  ",
  "",
)}  return J;
}
`,
};
