export { duffing, nagumo, skewed } from "./api/builders.js";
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
export type { FindOptions } from "./api/equilibria.js";
export {
  type Equilibria,
  type EquilibriaOptions,
  type Equilibrium,
  findEquilibria,
  findEquilibriaAsync,
} from "./api/equilibria.js";
export { type LiftOptions, lift, liftAsync, type StableLift } from "./api/lift.js";
export type { LiftedRun, Run } from "./api/lifted-run.js";
export { parseModel } from "./api/model.js";
export { type NetworkOptions, onNetwork } from "./api/network.js";
export type { LiftedNode, NetworkData, NodeStability } from "./api/network-result.js";
export type { ModelOptions, Subject } from "./api/options.js";
export {
  mergeQuadratizations,
  type QuadratizeOptions,
  quadratize,
  quadratizeAsync,
  type SearchOptions,
} from "./api/quadratize.js";
export { type Reachability, type ReachOptions, reach, reachAsync } from "./api/reach.js";
export {
  type Reaction,
  type ReactionNetwork,
  type ReactionOptions,
  reactions,
  reactionsAsync,
} from "./api/reactions.js";
export type { NewVariable, Quadratization } from "./api/result.js";
export { type Simulation, simulate, simulateAsync } from "./api/simulate.js";
export type { SimulateOptions } from "./api/simulate-options.js";
export type { Stability } from "./api/stability.js";
export {
  type DissipativeQuadratization,
  dissipativeQuadratize,
  dissipativeQuadratizeAsync,
  type StabilizeOptions,
} from "./api/stabilize.js";
export { type Stepper, type StepperOptions, stepper } from "./api/stepper.js";
export { type Sweep, type SweepOptions, sweep } from "./api/sweep.js";
export { type Verification, verify, verifyAsync } from "./api/verify.js";
export type { Verdict } from "./certify/exact.js";
export type { Method } from "./certify/matrix-check.js";
export type { Shard } from "./certify/shard.js";
export type { Spectrum } from "./certify/spectra.js";
export type { Eigenvalue } from "./certify/symbolic.js";
export type { EquilibriaChoice } from "./equilibria/choice.js";
export type { Place } from "./errors.js";
export { type ErrorCode, QuadliftError } from "./errors.js";
export type { BilinearOperators } from "./export/bilinear.js";
export type { DisplayOptions } from "./export/display.js";
export type { Result } from "./export/format.js";
export { type Format, type FormatOptions, formatResult } from "./export/format.js";
export { matFileOf } from "./export/mat-file.js";
export { type BilinearOptions, type OperatorOptions, type Operators, operatorsOf } from "./export/operators.js";
export type { SparseOperator } from "./export/terms.js";
export type { JobOptions, Progress } from "./job.js";
export type { Scheme } from "./kernel/simulation.js";
export type { Limits } from "./limits.js";
export type { OscillatorOptions } from "./model/ensembles.js";
export type { RowBounds } from "./model/matrix.js";
export type { Model, Point, Points, Scalar } from "./model/model.js";
export type { NodeValues } from "./model/network.js";
export type { DeclaredInput } from "./model/system.js";
export type { StopReason } from "./quadratize/search.js";
export type { Segment } from "./reach/enclosure.js";
export type { GridInput } from "./read/grid.js";
export type { CompressedRows, EdgeList, Entries, MatrixInput } from "./read/matrix.js";
export type { ParseOptions } from "./read/parse.js";
export { parseEquilibria } from "./read/table.js";
export type { Eliminated } from "./recast/recast.js";
export type { Failure } from "./simulate/trajectory.js";
export type { TraceStep } from "./stabilize/trace.js";
export type { Certificate } from "./verify/certificate.js";
