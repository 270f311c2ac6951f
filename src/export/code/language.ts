// What the languages of the exported programs share.

/** The pieces of a program, each expression already in its language. */
export interface Program {
  readonly states: readonly string[];
  readonly parameters: readonly string[];
  /** The time at which the initial values hold. */
  readonly start: string;
  readonly initial: readonly string[];
  readonly lift: readonly string[];
  readonly rhs: readonly string[];
  /** With indices as the language counts them. */
  readonly jacobian: readonly { readonly i: number; readonly j: number; readonly value: string }[];
  /** The states that conservation laws determine. */
  readonly eliminated?: { readonly names: readonly string[]; readonly values: readonly string[] };
  /** The step functions of a time t, the entry of x that is that time, and the number of original states. */
  readonly jumps?: { readonly steps: readonly string[]; readonly clock: string; readonly given: number };
}

export interface Language {
  readonly firstIndex: number;
  readonly element: (array: string, index: number) => string;
  readonly power: string;
  /** Functions of parameters. Those that are not listed have their usual name, after the prefix. */
  readonly functions: () => Readonly<Record<string, (args: string[]) => string>>;
  readonly prefix: string;
  readonly write: (program: Program) => string;
}

/** With more states, the example in a program uses the sparse Jacobian. */
export const MAX_DENSE = 200;

/** A program compares the step functions at so many times, and then locates a jump to this part of the time. */
export const [SCAN, RESOLUTION] = [10_000, "1e-12"];

export const ELIMINATED = "The states that conservation laws determine.";
export const THROUGH_JUMPS = "An input jumps, so the solver stops at each jump, and the new variables are set anew.";

export const TITLE =
  "A quadratic lift, written by quadlift. The state is the original one followed by the new variables.";
export const quoted = (names: readonly string[]): string => names.map((name) => JSON.stringify(name)).join(", ");
export const each = (items: readonly string[], indent: string, ending: string): string =>
  items.map((item) => `${indent}${item}${ending}\n`).join("");
export const call =
  (name: string) =>
  (args: string[]): string =>
    `${name}(${args.join(", ")})`;
export const folded =
  (name: string) =>
  (args: string[]): string =>
    args.reduce((a, b) => `${name}(${a}, ${b})`);

export const xppMod =
  (remainder: (args: string[]) => string) =>
  (args: string[]): string =>
    `(${remainder(args)} + (${remainder(args)} < 0)*(${args[1]}))`;

export const indexed: Language["element"] = (array, index) => `${array}[${index}]`;
