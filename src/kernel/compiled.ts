// Machine code for the rates and the Jacobian of a system, made once its runs have grown long enough to repay it.

import type { Block } from "../algebra/blocks.js";
import { largestOf } from "../algebra/doubles.js";
import type { Polynomial } from "../algebra/polynomial.js";
import { stencilsOf } from "../algebra/stencils.js";
import type { Assembled, Formulas } from "./assembler.js";
import { assemble } from "./assembler.js";
import type { Address } from "./exports.js";
import type { Kernel } from "./instance.js";
import type { Functions } from "./polynomials.js";
import type { Accelerator } from "./simulation.js";

/** Longer code misses the processor's caches, and is no faster than the table. */
const MAX_TERMS = 12_000;
/** Horner's scheme recurses as deeply as a polynomial is long. */
const MAX_LENGTH = 1_000;
/** Compiling costs as much as so many steps with the table, and so many more terms of a step. */
const [STEPS_TO_REPAY, TERMS_TO_REPAY] = [400, 40_000];

/** A system of more terms is searched for stencils, which is repaid by so many steps. */
const [LARGE, STEPS_FOR_STENCILS] = [4_000, 8];

/** A host that has refused once is not asked again. */
let isForbidden = false;

class Compiled {
  private readonly module: WebAssembly.Module;
  private readonly constants: readonly number[];
  private readonly instances = new WeakMap<Kernel, unknown>();

  constructor({ bytes, constants }: Assembled) {
    this.module = new WebAssembly.Module(bytes);
    this.constants = constants;
  }

  /** Puts the function at an index of the kernel's table, and returns the address of its constants. */
  install(kernel: Kernel, index: number): Address {
    const { memory, table } = kernel;
    if (!this.instances.has(kernel))
      this.instances.set(kernel, new WebAssembly.Instance(this.module, { kernel: { memory } }).exports.run);
    table.grow(Math.max(index + 1 - table.length, 0));
    table.set(index, this.instances.get(kernel));
    return kernel.writeDoubles(this.constants);
  }
}

function compiled(formulas: Formulas | undefined, lanes: number): Compiled | undefined {
  if (formulas === undefined) return undefined;
  const { values, locals, stencils } = formulas;
  const written = stencils?.flatMap(({ start, period }) => values.slice(start, start + period)) ?? values;
  const lengths = [...written, ...locals.map(({ argument }) => argument)].map((p) => p.length);
  if (
    isForbidden ||
    lanes * lengths.reduce((a, b) => a + b + 1, 0) > Math.max(MAX_TERMS, values.length / 4) ||
    largestOf(lengths) > MAX_LENGTH
  )
    return undefined;
  const assembled = assemble(formulas, lanes);
  try {
    return new Compiled(assembled);
  } catch {
    isForbidden = true;
    return undefined;
  }
}

export interface Equations {
  readonly field: readonly Polynomial[];
  readonly blocks: Functions;
}

/** The equations with their blocks as locals, if those are all forms and reciprocals. */
function whole({ field, blocks }: Equations): Formulas | undefined {
  if (!blocks.every(({ factors }) => factors.length === 1 && /^(identity|reciprocal)$/.test(factors[0].name)))
    return undefined;
  const locals = blocks.map(({ factors: [{ name, argument }] }) => ({ argument, isReciprocal: name === "reciprocal" }));
  return { coordinates: field.length, locals, values: field };
}

/** Keeps the code for one system, across its runs. */
export class Compiler implements Accelerator {
  private readonly equations: Equations;
  private readonly factored: () => Equations;
  private readonly terms: number;
  private readonly codes = new Map<string, Compiled | undefined>();
  private formulas: Formulas | null | undefined;
  private steps = 0;

  /** `factored` gives the same equations with their linear forms as blocks. */
  constructor(equations: Equations, factored: () => Equations) {
    this.equations = equations;
    this.factored = factored;
    this.terms = equations.field.reduce((terms, p) => terms + p.length + 1, 0);
  }

  repays(steps: number): boolean {
    this.steps += steps;
    return this.steps > (this.terms > LARGE ? STEPS_FOR_STENCILS : STEPS_TO_REPAY + TERMS_TO_REPAY / this.terms);
  }

  supplyRates(kernel: Kernel, field: Address, lanes: number): boolean {
    if (this.formulas === undefined) this.formulas = (this.terms > LARGE ? undefined : whole(this.factored())) ?? null;
    const formulas = (): Formulas | undefined =>
      this.formulas ?? (lanes === 1 ? this.onExtendedPoint(this.equations.field) : undefined);
    const code = this.once(`rates ${lanes}`, () => compiled(formulas(), lanes));
    if (code)
      kernel.call.supplyCode(field, 0, lanes + 1, code.install(kernel, lanes + 1), Number(this.formulas !== null));
    return code !== undefined;
  }

  supplyJacobian(kernel: Kernel, field: Address, { entries }: Block): void {
    const code = this.once("jacobian", () => compiled(this.onExtendedPoint(entries.map(({ value }) => value)), 1));
    if (code) kernel.call.supplyCode(field, 1, 1, code.install(kernel, 1), 0);
  }

  private onExtendedPoint(values: readonly Polynomial[]): Formulas {
    return { coordinates: Infinity, locals: [], values, stencils: stencilsOf(values) };
  }

  private once(key: string, make: () => Compiled | undefined): Compiled | undefined {
    if (!this.codes.has(key)) this.codes.set(key, make());
    return this.codes.get(key);
  }
}
