/** The causes of failure. They are stable: programs may branch on them. */
export type ErrorCode =
  /** The text does not follow the format. */
  | "SYNTAX"
  /** The text could be read in two ways. */
  | "AMBIGUOUS"
  /** The text is well formed and describes no ODE system: a name defined twice, a division by zero. */
  | "INVALID_MODEL"
  | "NOT_POLYNOMIAL"
  /** A feature of the format that quadlift does not handle. */
  | "UNSUPPORTED"
  /** The job needs a number for a symbolic parameter. */
  | "MISSING_PARAMETER"
  | "MISSING_EQUILIBRIA"
  | "INVALID_POINT"
  | "INVALID_OPTION"
  /** A file cannot be read or written. */
  | "FILE"
  | "LIMIT"
  /** The host cannot run the kernels. */
  | "PLATFORM"
  | "NOT_EQUILIBRIUM"
  | "NOT_DISSIPATIVE"
  /** The method can tell neither way. */
  | "UNDECIDED"
  /** There is no quadratization within `maxOrder`, or none was found in time. */
  | "NO_QUADRATIZATION"
  /** No enclosure of the trajectories can be proven. */
  | "NO_ENCLOSURE"
  /** The job was stopped before it had any result. */
  | "INTERRUPTED"
  /** A defect of quadlift. */
  | "INTERNAL";

/** A place in a text. Both count from 1. */
export interface Place {
  /** The line. */
  readonly line: number;
  /** The character within it. */
  readonly column: number;
}

/** The only error that quadlift throws. */
export class QuadliftError extends Error {
  override readonly name = "QuadliftError";
  readonly code: ErrorCode;
  readonly line: number | undefined;
  readonly column: number | undefined;

  constructor(code: ErrorCode, message: string, place?: Place) {
    super(place === undefined ? message : `line ${place.line}, column ${place.column}: ${message}`);
    this.code = code;
    this.line = place?.line;
    this.column = place?.column;
  }
}

/** Shortens what a message quotes of the user's input, and keeps control characters out of the terminal. */
export function excerpt(text: string, length = 60): string {
  const short = text.length > length ? `${text.slice(0, length - 1)}…` : text;
  return short.replace(/[^ -~\xa0-\uffff]/g, (character) => (/\s/.test(character) ? " " : "\ufffd"));
}

/** "a, b and 3 more". */
export function listOf(names: readonly string[], most = 8): string {
  const shown = names.slice(0, most).map((name) => excerpt(name));
  if (names.length > most) shown.push(`${names.length - most} more`);
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}` : shown.join("");
}

/** 12,345. The first call of `toLocaleString` would take as long as a small lift. */
export function grouped(count: number): string {
  return Number.isInteger(count) ? String(count).replace(/\B(?=(\d{3})+$)/g, ",") : String(count);
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${grouped(count)} ${count === 1 ? singular : plural}`;
}

/** So that a message about a large model comes at once. */
const MOST_COMPARED = 20_000;

/** The name that a word is most likely a misspelling of, if there is one. */
export function closest(word: string, names: readonly string[]): string | undefined {
  const typed = [...word.slice(0, 40).toLowerCase()];
  // Damerau's distance: a letter is added, dropped or changed, or two neighbours are swapped.
  const distanceTo = (name: string): number => {
    const own = [...name.toLowerCase()];
    const rows = [Array.from({ length: own.length + 1 }, (_, k) => k)];
    for (const [i, letter] of typed.entries()) {
      const [row, next] = [rows[i], [i + 1]];
      for (const [k, other] of own.entries()) {
        const swapped = letter === own[k - 1] && other === typed[i - 1] ? rows[i - 1][k - 1] + 1 : Infinity;
        next.push(Math.min(next[k] + 1, row[k + 1] + 1, row[k] + Number(letter !== other), swapped));
      }
      rows.push(next);
    }
    return rows[typed.length][own.length];
  };
  const near = names
    .filter((name) => Math.abs(name.length - typed.length) <= 3)
    .slice(0, MOST_COMPARED)
    .map((name) => [name, distanceTo(name)] as const)
    .filter(([name, distance]) => distance <= Math.min(1 + name.length / 4, name.length / 2));
  return near.sort((a, b) => a[1] - b[1])[0]?.[0];
}

/** The end of a message about a word that is none of the names. It is empty if none is like it. */
export function didYouMean(word: string, names: readonly string[]): string {
  const meant = closest(String(word), names);
  return meant === undefined || meant === word ? "" : `; did you mean ${excerpt(meant)}?`;
}

/** Undefined if the library refuses the computation. */
export function orNothing<Value>(compute: () => Value): Value | undefined {
  try {
    return compute();
  } catch (error) {
    if (error instanceof QuadliftError) return undefined;
    throw error;
  }
}

/** The engine's own limits, on the stack and on bigints, can be met once ours are raised. */
export function withinEngine<Value>(compute: () => Value): Value {
  try {
    return compute();
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new QuadliftError("LIMIT", `the model is too deeply nested or too large for this engine: ${error.message}`);
  }
}
