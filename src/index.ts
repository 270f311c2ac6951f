export {
  type CheckOptions,
  type CheckReport,
  checkDissipativity,
  checkDissipativityAsync,
  mergeChecks,
} from "./api/check.js";
export { type CompiledSystem, compile } from "./api/compile.js";
export { defineModel, type ModelDefinition } from "./api/define.js";
export type { Ensemble, EnsembleOptions, Runs } from "./api/ensemble.js";
export {
  type Equilibria,
  type EquilibriaOptions,
  type Equilibrium,
  findEquilibria,
  findEquilibriaAsync,
} from "./api/equilibria.js";
export { type LiftOptions, lift, liftAsync, type Stability, type StableLift } from "./api/lift.js";
export { duffing, nagumo, parseModel, skewed } from "./api/model.js";
export { onNetwork } from "./api/network.js";
export {
  mergeQuadratizations,
  type QuadratizeOptions,
  quadratize,
  quadratizeAsync,
  type SearchOptions,
} from "./api/quadratize.js";
export { type Reachability, type ReachOptions, reach, reachAsync } from "./api/reach.js";
export type { NewVariable, Quadratization } from "./api/result.js";
export { type Simulation, simulate, simulateAsync } from "./api/simulate.js";
export type { SimulateOptions } from "./api/simulate-options.js";
export {
  type DissipativeQuadratization,
  dissipativeQuadratize,
  dissipativeQuadratizeAsync,
  type StabilizeOptions,
} from "./api/stabilize.js";
export { type Sweep, type SweepOptions, sweep } from "./api/sweep.js";
export type { Method } from "./certify/matrix-check.js";
export { type ErrorCode, QuadliftError } from "./errors.js";
export { type Format, type FormatOptions, formatResult } from "./export/format.js";
export { matFileOf } from "./export/mat-file.js";
export { type OperatorOptions, type Operators, operatorsOf } from "./export/operators.js";
export type { JobOptions, Progress } from "./job.js";
export type { Limits } from "./limits.js";
export type { OscillatorOptions } from "./model/ensembles.js";
export type { Model, Point, Points, Scalar } from "./model/model.js";
export type { MatrixInput } from "./read/matrix.js";
export type { ParseOptions } from "./read/parse.js";
export { parseEquilibria } from "./read/table.js";
