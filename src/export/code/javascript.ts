import type { Program } from "./language.js";
import {
  call,
  ELIMINATED,
  each,
  indexed,
  type Language,
  quoted,
  RESOLUTION,
  SCAN,
  THROUGH_JUMPS,
  TITLE,
  xppMod,
} from "./language.js";

const SOLVE = `/** The lifted state at the time end. Your solver integrate(f, from, to, x) returns the solution of x' = f(t, x) at to. */
export function solve(integrate, end, p = []) {`;

const PLAIN = `
${SOLVE}
  return integrate((t, x) => rhs(t, x, p), start, end, lift(initial(p), p));
}
`;

const eliminatedCode = ({ names, values }: NonNullable<Program["eliminated"]>): string => `
export const eliminatedStates = [${quoted(names)}];

/** ${ELIMINATED} */
export function eliminated(x, p = []) {
  return [${values.join(", ")}];
}
`;

const throughJumps = ({ steps, clock, given }: NonNullable<Program["jumps"]>): string => `
// ${THROUGH_JUMPS}
const steps = (t, p) => String([${steps.join(", ")}]);

${SOLVE}
  let x = lift(initial(p), p);
  const first = ${clock};
  const last = first + end - start;
  for (let t = first; t < last; ) {
    const now = steps(t, p);
    let [before, after] = [t, t];
    while (after < last && steps(after, p) === now) [before, after] = [after, Math.min(after + (last - first) / ${SCAN}, last)];
    if (steps(after, p) === now) return integrate((s, z) => rhs(s, z, p), t - first + start, end, x);
    const gap = () => ${RESOLUTION} * (Math.abs(after) + 1e-6 * (last - first));
    while (after - before > gap()) {
      const middle = (before + after) / 2;
      [before, after] = steps(middle, p) === now ? [middle, after] : [before, middle];
    }
    if (before - 2 * gap() > t) x = integrate((s, z) => rhs(s, z, p), t - first + start, before - gap() - first + start, x);
    t = ${clock} = Math.min(after + gap(), last);
    x = lift(x.slice(0, ${given}), p);
  }
  return x;
}
`;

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
  write: ({ states, parameters, start, initial, lift, rhs, jacobian, eliminated, jumps }) => `// ${TITLE}

export const states = [${quoted(states)}];
export const parameters = [${quoted(parameters)}];
/** The time at which the initial values hold. */
export const start = ${start};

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
${eliminated ? eliminatedCode(eliminated) : ""}${jumps ? throughJumps(jumps) : PLAIN}`,
};
