// A model as a reader or a builder leaves it: what was written, with nothing computed.

import type { Rational } from "../algebra/rational.js";
import type { Graph, Node } from "../graph/graph.js";
import type { Origin, Remarks } from "../graph/origin.js";
import type { Model, Point } from "./model.js";

/** The time is the state `graph.clock`: one of the model's own, or the one after them. */
export interface Written {
  readonly graph: Graph;
  readonly origin: Origin;
  readonly remarks?: Remarks;
  readonly states: readonly string[];
  readonly timeName: string;
  readonly rates: readonly Node[];
  /** Whether the `rates` are residuals instead, which equal 0 and are linear in the derivatives; see implicit.ts. */
  readonly isImplicit?: boolean;
  readonly initial: readonly Node[];
  readonly startTime?: Rational;
  /** The formulas of the inputs that have one. */
  readonly formulas?: ReadonlyMap<string, Node>;
  /** The parameters that are plain numbers. */
  readonly values: ReadonlyMap<string, Rational>;
  /** The name under which the model knows a parameter, an input or a state; undefined if it has no such thing. */
  readonly settable: (name: string) => string | undefined;
  /** Listed equilibria, as formulas or as points. */
  readonly equilibria?: readonly (readonly Node[])[];
  readonly points?: Iterable<Point>;
  readonly labels?: Model["labels"];
  readonly couplings?: readonly string[];
  readonly quantities?: Quantities;
  /** Whether the states are amounts of species, whose initial values other quantities may follow from. */
  readonly isChemical?: boolean;
  /** In a saved lift the last states are new variables, with these definitions in the others. */
  readonly definitions?: readonly Node[];
  readonly network?: WrittenFrom;
}

/** What a model names that is no state. */
export interface Quantities {
  /** Those that a simulation shows unless it is asked for others. */
  readonly usual: readonly string[];
  /** Those that the model marks as its outputs. */
  readonly outputs?: readonly string[];
  readonly nodeOf: (name: string) => Node | undefined;
}

/** What a network has been written out from. */
export interface WrittenFrom {
  readonly node: Written;
  /** For each node, the nodes that some matrix couples it to. */
  readonly neighbours: readonly (readonly number[])[];
  /** The name that a state of the node has at one node. */
  readonly nameAt: (state: string, node: number) => string;
}
