// A quadratic system as a runnable program. States and parameters are indexed, and their names appear only in
// strings, so that no name can be taken for a keyword.
import { formatPolynomial } from "../algebra/format.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { Quadratization } from "../api/result.js";
import { DEFAULT_LIMITS } from "../limits.js";
import { namesOf, systemOf } from "../model/model.js";
import type { Expression } from "../read/expression.js";
import { liftedModel } from "../read/saved.js";
import { syntaxOf } from "./syntax.js";

/** The pieces of a program, each expression already in its language. */
interface Program {
  readonly states: readonly string[];
  readonly parameters: readonly string[];
  readonly initial: readonly string[];
  readonly lift: readonly string[];
  readonly rhs: readonly string[];
  /** With indices as the language counts them. */
  readonly jacobian: readonly { readonly i: number; readonly j: number; readonly value: string }[];
}

interface Language {
  readonly firstIndex: number;
  readonly element: (array: string, index: number) => string;
  readonly power: string;
  /** Functions of parameters. Those that are not listed have their usual name, after the prefix. */
  readonly functions: Readonly<Record<string, (args: string[]) => string>>;
  readonly prefix: string;
  readonly write: (program: Program) => string;
}

/** Compilers nest a long sum deeply, so it is cut into groups. */
const TERMS_PER_GROUP = 100;

const TITLE = "A quadratic lift, written by quadlift. The state is the original one followed by the new variables.";
const quoted = (names: readonly string[]): string => names.map((name) => JSON.stringify(name)).join(", ");
const each = (items: readonly string[], indent: string, ending: string): string =>
  items.map((item) => `${indent}${item}${ending}\n`).join("");
const call =
  (name: string) =>
  (args: string[]): string =>
    `${name}(${args.join(", ")})`;
const folded =
  (name: string) =>
  (args: string[]): string =>
    args.reduce((a, b) => `${name}(${a}, ${b})`);

const xppMod =
  (remainder: (args: string[]) => string) =>
  (args: string[]): string =>
    `(${remainder(args)} + (${remainder(args)} < 0)*(${args[1]}))`;

const PYTHON: Language = {
  firstIndex: 0,
  element: (array, index) => `${array}[${index}]`,
  power: "**",
  prefix: "math.",
  functions: {
    ln: call("math.log"),
    flr: call("math.floor"),
    abs: call("abs"),
    min: folded("min"),
    max: folded("max"),
    sign: call("np.sign"),
    mod: xppMod(call("math.fmod")),
    heav: ([a]) => `np.heaviside(${a}, 1)`,
  },
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => `"""${TITLE}"""

import math

import numpy as np

STATES = [${quoted(states)}]
PARAMETERS = [${quoted(parameters)}]


def initial(p=()):
    """The initial values of the original states."""
    return np.array([${initial.join(", ")}], dtype=float)


def lift(x, p=()):
    """The lifted state for an original one."""
    return np.array([
${each(lift, "        ", ",")}    ], dtype=float)


def rhs(t, x, p=()):
    return np.array([
${each(rhs, "        ", ",")}    ], dtype=float)


def jacobian(t, x, p=()):
    J = np.zeros((${states.length}, ${states.length}))
${each(
  jacobian.map(({ i, j, value }) => `J[${i}, ${j}] = ${value}`),
  "    ",
  "",
)}    return J


if __name__ == "__main__":
    import sys

    from scipy.integrate import solve_ivp

    # Arguments: the end time, then a value for each parameter.
    end, *p = [float(value) for value in sys.argv[1:]] or [10]
    if len(p) != len(PARAMETERS):
        sys.exit(f"give the end time, and then values for {PARAMETERS}")
    solution = solve_ivp(rhs, (0, end), lift(initial(p), p), "LSODA", args=(p,), jac=jacobian, rtol=1e-10, atol=1e-12)
    print(solution.t[-1], *solution.y[:, -1])
`,
};

const JULIA: Language = {
  firstIndex: 1,
  element: PYTHON.element,
  power: "^",
  prefix: "",
  functions: {
    ln: call("log"),
    flr: call("floor"),
    atan2: call("atan"),
    mod: xppMod(call("rem")),
    heav: ([a]) => `(${a} >= 0)`,
  },
  write: ({ states, parameters, initial, lift, rhs, jacobian }) => `# ${TITLE}
#
#   using OrdinaryDiffEq
#   p = Float64[]  # a value for each of PARAMETERS
#   solve(ODEProblem(ODEFunction(rhs!; jac = jacobian!), lift(initial(p), p), (0.0, 10.0), p))

const STATES = String[${quoted(states)}]
const PARAMETERS = String[${quoted(parameters)}]

"The initial values of the original states."
initial(p = ()) = Float64[${initial.join(", ")}]

"The lifted state for an original one."
lift(x, p = ()) = Float64[
${each(lift, "    ", ",")}]

function rhs!(dx, x, p, t)
${each(
  rhs.map((value, i) => `dx[${i + 1}] = ${value}`),
  "    ",
  "",
)}    return nothing
end

function jacobian!(J, x, p, t)
    fill!(J, 0)
${each(
  jacobian.map(({ i, j, value }) => `J[${i}, ${j}] = ${value}`),
  "    ",
  "",
)}    return nothing
end
`,
};

const MATLAB: Language = {
  firstIndex: 1,
  element: (array, index) => `${array}(${index})`,
  power: "^",
  prefix: "",
  functions: {
    ln: call("log"),
    flr: call("floor"),
    min: folded("min"),
    max: folded("max"),
    mod: xppMod(call("rem")),
    heav: ([a]) => `(${a} >= 0)`,
  },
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
%   [t, x] = ode15s(@(t, x) rhs(t, x, p), [0 10], lift(initial(p), p), odeset('Jacobian', @(t, x) jacobian(t, x, p)));

states = ${cell(states)};
parameters = ${cell(parameters)};
${parameters.length === 0 ? "p = [];\n" : ""}
initial = @(p) ${column(initial)};

lift = @(x, p) ${column(lift)};

rhs = @(t, x, p) ${column(rhs)};

jacobian = @(t, x, p) full(sparse(${indices("i")}, ${indices("j")}, ${column(jacobian.map(({ value }) => value))}, ${states.length}, ${states.length}));
`;
  },
};

const JAVASCRIPT: Language = {
  firstIndex: 0,
  element: PYTHON.element,
  power: "**",
  prefix: "Math.",
  functions: {
    ln: call("Math.log"),
    flr: call("Math.floor"),
    heav: ([a]) => `Number(${a} >= 0)`,
    mod: xppMod(([a, b]) => `((${a}) % (${b}))`),
  },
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

export const LANGUAGES = { python: PYTHON, julia: JULIA, matlab: MATLAB, javascript: JAVASCRIPT };

function translate(e: Expression, language: Language, variable: (name: string) => string): string {
  const plain = (operand: Expression): string => translate(operand, language, variable);
  const tight = (operand: Expression): string =>
    "operands" in operand && operand.kind !== "builtin" ? `(${plain(operand)})` : plain(operand);
  const factor = (operand: Expression): string => (operand.kind === "power" ? plain(operand) : tight(operand));
  switch (e.kind) {
    case "number":
      return literal(e.value);
    case "name":
    case "argument":
      return variable(e.name);
    case "negative": {
      // JavaScript does not allow a minus sign before the base of a power.
      const [operand] = e.operands;
      const first = operand.kind === "product" ? operand.operands[0] : operand;
      return first.kind === "power" || operand.kind === "sum" ? `-(${plain(operand)})` : `-${plain(operand)}`;
    }
    case "sum": {
      const signed = (term: Expression, k: number): string =>
        k % TERMS_PER_GROUP === 0
          ? plain(term)
          : term.kind === "negative" && term.operands[0].kind !== "sum"
            ? ` - ${plain(term.operands[0])}`
            : ` + ${plain(term)}`;
      const terms = e.operands.map(signed);
      if (terms.length <= TERMS_PER_GROUP) return terms.join("");
      const count = Math.ceil(terms.length / TERMS_PER_GROUP);
      return Array.from(
        { length: count },
        (_, k) => `(${terms.slice(k * TERMS_PER_GROUP, (k + 1) * TERMS_PER_GROUP).join("")})`,
      ).join(" + ");
    }
    case "product": {
      const [top, bottom, ...rest] = e.operands;
      const below = bottom.kind === "reciprocal" ? bottom.operands[0] : undefined;
      const fraction =
        top.kind === "number" && below?.kind === "number" ? literal(Q.div(top.value, below.value)) : undefined;
      const next = (operand: Expression): string =>
        operand.kind === "reciprocal" ? `/${factor(operand.operands[0])}` : `*${factor(operand)}`;
      return (fraction ?? factor(top) + next(bottom)) + rest.map(next).join("");
    }
    case "reciprocal":
      return `(1/${factor(e.operands[0])})`;
    case "power":
      return e.operands.map(tight).join(language.power);
    default:
      return (Object.hasOwn(language.functions, e.name) ? language.functions[e.name] : call(language.prefix + e.name))(
        e.operands.map(plain),
      );
  }
}

/** A fraction where every language reads that exactly, and otherwise the nearest double. */
function literal(value: Q.Rational): string {
  if (Q.magnitude(value.num) < 2n ** 53n && value.den < 2n ** 53n) return Q.format(value);
  const nearest = Q.toNumber(value);
  return Number.isFinite(nearest) ? nearest.toExponential() : "(1e308*10)";
}

export function programOf(result: Quadratization, language: Language): string {
  const model = liftedModel(result, DEFAULT_LIMITS);
  const system = systemOf(model);
  const parameters = result.parameters ?? [];
  const references = new Map([
    ...model.states.map((name, i): [string, string] => [name, language.element("x", i + language.firstIndex)]),
    ...parameters.map((name, k): [string, string] => [name, language.element("p", k + language.firstIndex)]),
  ]);
  const code = (text: string): string => translate(syntaxOf(text), language, (name) => references.get(name) as string);
  const names = namesOf(system);
  const n = model.states.length;
  return language.write({
    states: model.states,
    parameters,
    initial: model.initial.slice(0, result.states.length).map(code),
    lift: [...result.states, ...result.newVariables.map((variable) => variable.definition)].map(code),
    rhs: model.states.map((state) => code(model.equations[state])),
    jacobian: system.rhs.flatMap((p, i) =>
      [...P.gradient(p)]
        .filter(([j]) => j < n)
        .sort(([a], [b]) => a - b)
        .map(([j, partial]) => ({
          i: i + language.firstIndex,
          j: j + language.firstIndex,
          value: code(formatPolynomial(partial, names, n)),
        })),
    ),
  });
}
