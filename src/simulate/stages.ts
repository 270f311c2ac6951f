// Plans the evaluation of formulas at all nodes. What a matrix is applied to must be known at every node first, so each
// depth of couplings is a stage of its own.

import { Builder } from "../graph/builder.js";
import type { Node } from "../graph/graph.js";
import { Op } from "../graph/graph.js";
import type { Tape } from "../graph/tape.js";
import { tapeOf } from "../graph/tape.js";
import type { Plan, Stage } from "../kernel/network.js";
import type { Uncoupled } from "../model/uncoupled.js";

/** What a formula depends on, as bits. */
const [ON_NODE, ON_MOTION] = [1, 2];

class Planner {
  readonly others: (string | undefined)[] = [];
  readonly shared: Node[] = [];
  readonly stages: Stage[] = [];
  private readonly model: Uncoupled;
  private readonly firstOther: number;
  private readonly dependence = new Map<Node, number>();
  /** The number of couplings that lie within each other in a formula. */
  private readonly depths = new Map<Node, number>();
  private readonly arrays = new Map<Node, number>();

  constructor(model: Uncoupled, inputCount: number, parameters: readonly string[]) {
    const { graph, clock, symbols, firstTerm, formulas } = model;
    this.model = model;
    this.firstOther = inputCount + formulas.length;
    const note = (node: Node): void => {
      if (this.dependence.has(node)) return;
      const letter = graph.op(node) === Op.STATE ? graph.datum(node) : -1;
      const parts = letter >= firstTerm ? [model.rates[letter]] : graph.operandsOf(node);
      const isColumn = letter > clock && letter < firstTerm && !parameters.includes(symbols[letter - clock - 1]);
      if (letter >= 0 && letter < clock) this.arrays.set(node, letter);
      if (isColumn) this.store(node, symbols[letter - clock - 1]);
      const own =
        (letter >= 0 && letter <= clock ? ON_MOTION : 0) | (this.arrays.has(node) || letter >= firstTerm ? ON_NODE : 0);
      this.dependence.set(
        node,
        parts.reduce((bits, part) => bits | (this.dependence.get(part) as number), own),
      );
      this.depths.set(node, Math.max(0, ...parts.map((part) => this.depthOf(part))) + Number(letter >= firstTerm));
    };
    graph
      .reach([
        ...model.matrices.map((_, k) => graph.state(firstTerm + k)),
        ...model.rates.slice(firstTerm),
        ...formulas,
      ])
      .forEach(note);
  }

  moves(node: Node): boolean {
    return ((this.dependence.get(node) as number) & ON_MOTION) !== 0;
  }

  /** Stages that put these formulas into arrays, the shallow ones first. */
  addStages(nodes: readonly Node[]): void {
    const open = [...new Set(nodes)].filter((node) => !this.arrays.has(node));
    for (const depth of [...new Set(open.map((node) => this.depthOf(node)))].sort((a, b) => a - b)) {
      const some = open.filter((node) => this.depthOf(node) === depth);
      const stage = this.stageFor(some);
      this.stages.push({ ...stage, writes: some.map((node) => this.store(node, undefined)) });
    }
  }

  stageFor(results: readonly Node[]): Omit<Stage, "writes"> {
    const { graph, rates, firstTerm, matrices } = this.model;
    const isShared = (node: Node): boolean =>
      graph.op(node) !== Op.NUMBER && !((this.dependence.get(node) as number) & ON_NODE);
    const isRead = (node: Node): boolean => this.arrays.has(node) || (graph.op(node) === Op.STATE && !isShared(node));
    // A number that has an array, as the 1 in D(1) does, is still a number.
    const isLeaf = (node: Node): boolean => graph.op(node) !== Op.NUMBER && (isRead(node) || isShared(node));
    const leaves = [...graph.reach(results, (node) => !isLeaf(node))].filter(isLeaf);
    const read = leaves.filter((node) => !isShared(node));
    const terms = read.filter((node) => !this.arrays.has(node));
    for (const node of leaves) if (isShared(node) && !this.shared.includes(node)) this.shared.push(node);
    const slots = [...read, ...this.shared];
    return {
      tape: this.tapeOf(results, slots),
      reads: read.map((node) => this.arrays.get(node) ?? ~terms.indexOf(node)),
      products: terms.map((node) => ({
        matrix: matrices[graph.datum(node) - firstTerm],
        source: this.arrays.get(rates[graph.datum(node)]) as number,
      })),
    };
  }

  /** The tape of some results, with these formulas as its states. */
  tapeOf(results: readonly Node[], slots: readonly Node[]): Tape {
    const { graph } = this.model;
    const b = new Builder(-1);
    const images = new Map(slots.map((node, k) => [node, b.graph.state(k)]));
    const imageOf = (node: Node): Node => images.get(node) as Node;
    for (const node of graph.reach(results, (part) => !images.has(part)))
      if (!images.has(node)) images.set(node, b.graph.like(graph, node, graph.operandsOf(node).map(imageOf)));
    return tapeOf(b.graph, results.map(imageOf), slots.length);
  }

  private depthOf(node: Node): number {
    return this.depths.get(node) as number;
  }

  private store(node: Node, column: string | undefined): number {
    this.arrays.set(node, this.firstOther + this.others.push(column) - 1);
    return this.arrays.get(node) as number;
  }
}

/** For the formulas of a node, in its first `inputCount` states. Symbols other than the `parameters` have a column. */
export function planOf(model: Uncoupled, inputCount: number, parameters: readonly string[]): Plan {
  const { graph, rates, clock, symbols, firstTerm, formulas } = model;
  const planner = new Planner(model, inputCount, parameters);
  const terms = model.matrices.map((_, k) => firstTerm + k);
  const [constant, moving] = [false, true].map((moves) => terms.filter((term) => planner.moves(rates[term]) === moves));
  for (const term of constant) {
    planner.addStages([rates[term]]);
    planner.addStages([graph.state(term)]);
  }
  const constantStages = planner.stages.length;
  planner.addStages(moving.map((term) => rates[term]));
  const last = { ...planner.stageFor(formulas), writes: formulas.map((_, k) => inputCount + k) };
  const letters = parameters.map((name, k) =>
    symbols.includes(name) ? clock + 1 + symbols.indexOf(name) : rates.length + k,
  );
  return {
    inputCount,
    outputCount: formulas.length,
    others: planner.others,
    shared: planner.tapeOf(
      planner.shared,
      [clock, ...letters].map((letter) => graph.state(letter)),
    ),
    constantStages,
    stages: [...planner.stages, last],
  };
}
