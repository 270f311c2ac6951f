// What the languages of the exported programs share.

/** The pieces of a program, each expression already in its language. */
export interface Program {
  readonly states: readonly string[];
  readonly parameters: readonly string[];
  readonly initial: readonly string[];
  readonly lift: readonly string[];
  readonly rhs: readonly string[];
  /** With indices as the language counts them. */
  readonly jacobian: readonly { readonly i: number; readonly j: number; readonly value: string }[];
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
