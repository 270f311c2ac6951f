import { Compiler } from "../kernel/compiled.js";
import type { Model, System } from "../model/model.js";
import { systemOf } from "../model/model.js";
import type { WithBlocks } from "../recast/blocks.js";
import { formOf } from "./trajectory.js";

const compilers = new WeakMap<System, Compiler>();
/** Getting the forms reads the model again. */
const factored = new WeakMap<System, WithBlocks>();

/** The equations with their linear forms left as they were written, where those are all their blocks. */
export function factoredOf(system: System): WithBlocks {
  if (!factored.has(system)) {
    const inForms = system.atoms.length === 0 ? system.inForms?.system() : undefined;
    factored.set(system, formOf(inForms?.states.length === system.states.length ? inForms : system));
  }
  return factored.get(system) as WithBlocks;
}

export function compilerOf(model: Model): Compiler {
  const system = systemOf(model);
  if (!compilers.has(system)) compilers.set(system, new Compiler(formOf(system), () => factoredOf(system)));
  return compilers.get(system) as Compiler;
}
