// Tables of equilibria: CSV as people and spreadsheets save it, or JSON.

import { counted, excerpt, listOf, QuadliftError } from "../errors.js";
import { type Limits, resolveLimits } from "../limits.js";
import { boundOf, type Model, type Point } from "../model/model.js";
import { toRational } from "../model/scalar.js";
import { checkOptions } from "../options.js";
import { type Cell, type Row, splitRows } from "./csv.js";
import { isRecord, parseJson } from "./json.js";
import { normalizeName } from "./ode/lexer.js";
import { decodeText, Source } from "./text.js";

export const LOOKS_NUMERIC = /^(?:[-+−–(]?\s*(?:[.,]?[\d０-９][-+−–\d０-９．\s.,/eE'’)]*|nan|inf|infinity|∞)|#.*)$/i;

/** Reads points for a model from CSV, with or without a header of state names, or from a JSON array of arrays. */
export function parseEquilibria(
  input: string | Uint8Array,
  model: Model,
  options: { readonly limits?: Partial<Limits> } = {},
): Point[] {
  checkOptions(options);
  boundOf(model);
  const points = readPoints(input, model, resolveLimits(options.limits));
  if (points.length === 0) throw new QuadliftError("MISSING_EQUILIBRIA", "the table holds no equilibria");
  return points;
}

/** The states of a model, of which so many are no new variables of a lift. */
interface Columns {
  readonly states: readonly string[];
  readonly original: number;
}

/** The clock of a model needs no column. */
export function readPoints(input: string | Uint8Array, whole: Model, limits: Limits): Point[] {
  const states = whole.states.slice(0, whole.states.length - Number(whole.timeDependent));
  const model = { states, original: (boundOf(whole).definitions?.states ?? states).length };
  const source = new Source(decodeText(input, limits), limits);
  const isJson = /^\s*(?:\{|\[\s*[[\]{]|\[[^\]]*\]\s*$)/.test(source.text);
  return isJson ? fromJson(source, model) : fromCsv(source, model);
}

/** For each state the column that holds it, or −1. Names match as they do in a model file; x' is x_t. */
function matchColumns(header: readonly string[], states: readonly string[]): number[] {
  const names = header.map((text) =>
    normalizeName(text.replace(/\s*(?:\*|\(.*\)|\[.*\])$/, "")).replace(
      /['′’]+$/,
      (primes) => `_${"t".repeat(primes.length)}`,
    ),
  );
  const known = new Set(states);
  const columns = new Map<string, number>();
  names.forEach((name, column) => {
    const key = known.has(name) ? name : `~${name.toLowerCase()}`;
    columns.set(key, columns.has(key) ? Number.NaN : column);
  });
  return states.map((state) => columns.get(state) ?? columns.get(`~${state.toLowerCase()}`) ?? -1);
}

/** A table may leave out the rates, which are 0 at an equilibrium, and the variables that a saved result defines. */
function requiredStates({ states, original }: Columns, columns: readonly number[]): readonly string[] {
  return columns.slice(original).every((column) => column < 0) ? states.slice(0, original) : states;
}

function missingColumns(states: readonly string[], columns: readonly number[]): string[] {
  const isRate = (state: string): boolean => /_t+_*$/.test(state) && states.includes(state.replace(/_t+_*$/, ""));
  return states.filter((state, i) => columns[i] < 0 && !isRate(state));
}

function fromJson(source: Source, model: Columns): Point[] {
  const data = parseJson(source);
  const found = isRecord(data) ? data.equilibria : data;
  if (!Array.isArray(found))
    throw new QuadliftError("INVALID_POINT", "the JSON must be an array of points, such as [[0, 1], [2, 0]]");
  const header = isRecord(data) && Array.isArray(data.states) ? data.states.map(String) : undefined;
  // Of what `findEquilibria` reports, the unstable and the marginal ones are not meant.
  const wanted = found.filter(
    (entry) => !(isRecord(entry) && "point" in entry) || (entry.stability ?? "dissipative") === "dissipative",
  );
  return wanted.map((entry, k) => {
    const values = isRecord(entry) && Array.isArray(entry.point) ? (entry.exact ?? entry.point) : entry;
    const [names, cells] = isRecord(values) ? [Object.keys(values), Object.values(values)] : [header, values];
    if (!Array.isArray(cells)) {
      throw new QuadliftError("INVALID_POINT", `equilibrium ${k + 1} is not an array; write points as [[0], [2]]`);
    }
    const bad = cells.findIndex((cell) => toRational(cell, source.limits) === undefined);
    if (names === undefined && bad >= 0) {
      throw new QuadliftError(
        "INVALID_POINT",
        `equilibrium ${k + 1} has ${excerpt(JSON.stringify(cells[bad]))}, which is no finite number`,
      );
    }
    if (names === undefined) return cells;
    const columns = matchColumns(names, model.states);
    const states = requiredStates(model, columns);
    const missing = missingColumns(states, columns);
    if (missing.length > 0)
      throw new QuadliftError("INVALID_POINT", `equilibrium ${k + 1} has no value for ${listOf(missing)}`);
    return states.map((_, i) => (columns[i] < 0 ? 0 : cells[columns[i]]));
  });
}

function fromCsv(source: Source, model: Columns): Point[] {
  const { rows, delimiter } = splitRows(source);
  const firstData = rows.findIndex(
    (row) => row.some((cell) => LOOKS_NUMERIC.test(cell.text)) && !isTitle(row, delimiter),
  );
  const preamble = rows.slice(0, firstData < 0 ? rows.length : firstData);
  const namesOf = (row: Row): number[] =>
    matchColumns(
      row.map((cell) => cell.text),
      model.states,
    );
  const header = preamble.findLast((row) => namesOf(row).some((column) => !(column < 0)));
  const data = rows.slice(header === undefined ? preamble.length : rows.indexOf(header) + 1);
  const last = preamble.at(-1);
  if (
    header === undefined &&
    last !== undefined &&
    last.length > 1 &&
    last.length === data[0]?.length &&
    delimiter !== " "
  ) {
    const found = listOf(last.map((cell) => cell.text));
    throw source.error(
      "INVALID_POINT",
      `the header has ${found}, but the states are ${listOf(model.states)}`,
      last[0].at,
    );
  }
  const read = numberReader(source, data, delimiter);
  if (header === undefined) return data.map((row) => checkWidth(source, row, model).map(read));

  const columns = namesOf(header);
  const states = requiredStates(model, columns);
  const twice = states.filter((_, i) => Number.isNaN(columns[i]));
  if (twice.length > 0) throw source.error("AMBIGUOUS", `the header names ${listOf(twice)} twice`, header[0].at);
  const missing = missingColumns(states, columns);
  if (missing.length > 0)
    throw source.error("INVALID_POINT", `the header has no column for ${listOf(missing)}`, header[0].at);
  const repeatsHeader = (row: Row): boolean => row.every((cell, i) => cell.text === header[i]?.text);
  return data
    .filter((row) => !repeatsHeader(row))
    .map((row) => {
      if (row.length > header.length) throw tooWide(source, row, `the header has ${counted(header.length, "column")}`);
      const blank = { text: "", at: row[row.length - 1].at };
      return states.map((_, i) => (columns[i] < 0 ? "0" : read(row[columns[i]] ?? blank)));
    });
}

/** Words with a number among them, such as "Run 7" cut at its space, or "Equilibria, 2026". */
function isTitle(row: Row, delimiter: string): boolean {
  const words = row.filter((cell) => /[a-zÀ-ӿ]{2}/i.test(cell.text) && !LOOKS_NUMERIC.test(cell.text));
  return delimiter === " " ? 2 * words.length >= row.length : words.length > 0 && /\D\s+\S+\s+\D/.test(row[0].text);
}

function tooWide(source: Source, row: Row, expected: string): QuadliftError {
  const hint = "if they have decimal commas, write decimal points, or separate them by semicolons";
  return source.error("AMBIGUOUS", `this row has ${counted(row.length, "value")}, but ${expected}; ${hint}`, row[0].at);
}

function checkWidth(source: Source, row: Row, model: Columns): Row {
  const states = requiredStates(model, []);
  if (row.length === states.length || row.length === model.states.length) return row;
  const expected = `the model has ${counted(states.length, "state")}: ${listOf(states)}`;
  if (row.length > states.length) throw tooWide(source, row, expected);
  throw source.error("INVALID_POINT", `this row has ${counted(row.length, "value")}, but ${expected}`, row[0].at);
}

/** A comma in a cell is a decimal comma, unless the table has decimal points too, or it could group thousands. */
export function numberReader(source: Source, data: readonly Row[], delimiter: string): (cell: Cell) => string {
  const some = (pattern: RegExp): boolean =>
    data.some((row) => row.some(({ text }) => pattern.test(text) && LOOKS_NUMERIC.test(text)));
  const hasPoints = some(/\./);
  const surelyDecimal = delimiter === ";" || some(/^\D*0?,|,(?!\d{3}$)/);
  return ({ text, at }) => {
    const plain = text
      .replace(/(?<=\d)[\u00a0\u202f\u2009](?=\d{3})/g, "")
      .replace(/[．０-９]/g, (wide) => wide.normalize("NFKC"))
      .replace(/[−–]/g, "-")
      .replace(/^([-+])\s+/, "$1");
    if (plain.includes(",") && (hasPoints || !surelyDecimal)) {
      const remedy = "write all numbers with a decimal point and no separator of thousands";
      throw source.error(
        "AMBIGUOUS",
        `the comma in "${excerpt(text)}" could mark decimals or thousands; ${remedy}`,
        at,
      );
    }
    const value = plain.replaceAll(",", ".");
    if (toRational(value, source.limits) !== undefined) return value;
    const found = text === "" ? "an empty cell" : `"${excerpt(text)}"`;
    throw source.error("INVALID_POINT", `expected a finite number or a fraction such as 1/3, but found ${found}`, at);
  };
}
