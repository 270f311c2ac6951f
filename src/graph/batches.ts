// Formulas that differ in their leaves alone become one template, and so one loop of a tape. That serves a large model
// whose file has no array lines, and a lift.

import type { Node } from "./graph.js";
import { Graph, Has, Op } from "./graph.js";

/** A shorter array is written out: its code is faster than a loop, and can serve several points at once. */
export const SHORTEST_LOOP = 256;
/** A larger formula is a leaf, since a template repeats what its instances share. */
const LARGEST = 128;

/** Nodes with the values of the roots, in a folded graph. */
export function inBatches(graph: Graph, roots: readonly Node[]): readonly Node[] {
  if (roots.length < SHORTEST_LOOP) return roots;
  const shapes = new Graph(-1);
  const leaf = shapes.integer(0);
  const [shapeOf, sizeOf] = [new Int32Array(graph.size), new Uint8Array(graph.size).fill(1)];
  const isInner = (node: Node): boolean =>
    graph.op(node) >= Op.SUM && graph.op(node) <= Op.CALL && graph.has(node, Has.STATE);
  for (const node of graph.reach(roots, isInner)) {
    if (!isInner(node)) continue;
    const operands = graph.operandsOf(node);
    const datum = graph.op(node) === Op.POWER ? operands[1] : graph.datum(node);
    let size = 1;
    for (let k = 0; k < operands.length; k++) {
      size += sizeOf[operands[k]];
      operands[k] = shapeOf[operands[k]];
    }
    if (size > LARGEST) continue;
    sizeOf[node] = size;
    shapeOf[node] = shapes.add(graph.op(node), operands, 0, datum);
  }

  const templateOf = (nodes: readonly Node[]): Node => {
    const [first] = nodes;
    if (shapeOf[first] === leaf || nodes.every((node) => node === first)) return graph.element(nodes);
    const operands = graph.operandsOf(first).map((_, k) => templateOf(nodes.map((node) => graph.operand(node, k))));
    return graph.like(graph, first, operands);
  };
  const batches: number[][] = [];
  roots.forEach((root, i) => {
    batches[shapeOf[root]] ??= [];
    batches[shapeOf[root]].push(i);
  });
  const images = [...roots];
  for (const members of Object.values(batches).filter(({ length }) => length >= SHORTEST_LOOP)) {
    const template = templateOf(members.map((i) => roots[i]));
    for (let k = 0; k < members.length; k++) images[members[k]] = graph.at(template, k);
  }
  return images;
}
