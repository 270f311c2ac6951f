// The operators as a MAT-file of level 5, which MATLAB, Octave, SciPy's loadmat and Julia's MAT.jl open.

import type { Quadratization } from "../api/result.js";
import { checkOptions, flag } from "../options.js";
import { joined } from "../read/bytes.js";
import type { BilinearOptions, OperatorOptions, Operators } from "./operators.js";
import { operatorsOf } from "./operators.js";
import type { SparseOperator } from "./terms.js";
import { matrixOf } from "./terms.js";

const [INT8, INT32, UINT32, DOUBLE, MATRIX, UTF16] = [1, 5, 6, 9, 14, 17];
const CLASSES = { cell: 1, char: 4, sparse: 5, double: 6 };
/** A sparse matrix has four bytes for each column, however empty. */
const MAX_COLUMNS = 2 ** 22;

const NAMES = ["states", "inputs", "outputs"];

const bytesOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Uint8Array =>
  new Uint8Array(buffer, byteOffset, byteLength);

/** A type, a length, and the data, padded to eight bytes. */
function element(type: number, data: ArrayBufferView): Uint8Array {
  return joined([bytesOf(Uint32Array.of(type, data.byteLength)), bytesOf(data), new Uint8Array(-data.byteLength & 7)]);
}

function array(
  name: string,
  kind: keyof typeof CLASSES,
  shape: readonly number[],
  parts: readonly Uint8Array[],
  entries = 0,
): Uint8Array {
  const head = [
    element(UINT32, Uint32Array.of(CLASSES[kind], entries)),
    element(INT32, Int32Array.from(shape)),
    element(INT8, new TextEncoder().encode(name)),
  ];
  return element(MATRIX, joined([...head, ...parts]));
}

/** The values come column by column. */
function doubles(name: string, shape: readonly number[], values: readonly number[]): Uint8Array {
  return array(name, "double", shape, [element(DOUBLE, Float64Array.from(values))]);
}

function text(name: string, value: string): Uint8Array {
  return array(
    name,
    "char",
    [1, value.length],
    [
      element(
        UTF16,
        Uint16Array.from({ length: value.length }, (_, k) => value.charCodeAt(k)),
      ),
    ],
  );
}

function texts(name: string, values: readonly string[]): Uint8Array {
  return array(
    name,
    "cell",
    [values.length, 1],
    values.map((value) => text("", value)),
  );
}

function sparse(name: string, { shape, rows, columns, values }: SparseOperator): Uint8Array {
  const order = [...values.keys()].sort((a, b) => columns[a] - columns[b] || rows[a] - rows[b]);
  const starts = new Int32Array(shape[1] + 1);
  for (const column of columns) starts[column + 1]++;
  for (let j = 0; j < shape[1]; j++) starts[j + 1] += starts[j];
  const parts = [
    element(
      INT32,
      Int32Array.from(order, (k) => rows[k]),
    ),
    element(INT32, starts),
    element(
      DOUBLE,
      Float64Array.from(order, (k) => values[k]),
    ),
  ];
  return array(name, "sparse", shape, parts, Math.max(values.length, 1));
}

/** A row (i, j, k, value) for each entry of H, counted from 1, column by column. */
function termsOf({ layout, A, H }: Operators<SparseOperator>): Uint8Array {
  const n = A.shape[1];
  const first = H.columns.map((column) =>
    Math.floor(layout === "kronecker" ? column / n : (Math.sqrt(8 * column + 1) - 1) / 2),
  );
  const second = H.columns.map(
    (column, k) => column - (layout === "kronecker" ? first[k] * n : (first[k] * (first[k] + 1)) / 2),
  );
  const indices = [H.rows, first, second].flatMap((own) => own.map((index) => index + 1));
  return doubles("terms", [H.values.length, 4], indices.concat(H.values));
}

/**
 * The bytes of a .mat file with the fields of `operatorsOf`, and `terms`: a row (i, j, k, value), counted from 1, for each
 * term value·zⱼ·zₖ of the i-th equation. A sparse H is left out where it has millions of columns.
 */
export function matFileOf(
  result: Quadratization,
  options: OperatorOptions | BilinearOptions = {},
): Uint8Array<ArrayBuffer> {
  checkOptions(options);
  const operators = operatorsOf(result, { ...options, dense: false });
  const isDense = flag("dense", options.dense, false);
  const fields = Object.entries(operators).flatMap(([name, value]) => {
    if (typeof value === "string") return text(name, value);
    if (typeof value === "number") return [];
    if (Array.isArray(value))
      return NAMES.includes(name) ? texts(name, value) : doubles(name, [value.length, 1], value);
    const { shape, rows, columns, values }: SparseOperator = value;
    if (!isDense) return shape[1] <= MAX_COLUMNS ? sparse(name, value) : [];
    const transposed = matrixOf(
      values.map((entry, k) => [columns[k], rows[k], entry]),
      [shape[1], shape[0]],
      true,
    );
    return doubles(name, shape, (transposed as number[][]).flat());
  });
  const header = new TextEncoder().encode(`${"MATLAB 5.0 MAT-file, written by quadlift".padEnd(124)}\0\x01IM`);
  return joined([header, ...fields, termsOf(operators)]);
}
