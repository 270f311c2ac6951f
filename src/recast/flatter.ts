// An exponential that falls far below the absolute tolerance of a solver loses its digits, and nothing gives them back when
// it rises again. Its k-th root does not fall so far, and the powers of that are monomials, which their stabilizers restore.

import { mapCall } from "../algebra/elementary.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import * as Q from "../algebra/rational.js";
import type { BlockForm, BuildingBlock } from "./blocks.js";

/** The form in which each of these letters, an exponential eᵘ, stands for e^(u/k) instead. */
export function withFlatterExponentials(form: BlockForm, roots: ReadonlyMap<number, number>): BlockForm {
  const { field, blocks, poles, source } = form;
  const raised = (p: Polynomial): Polynomial =>
    P.mapMonomials(p, (m) => m.map((entry, k) => (k % 2 === 1 ? entry * (roots.get(m[k - 1]) ?? 1) : entry)));
  const flatter = (block: BuildingBlock, letter: number): BuildingBlock => {
    const root = roots.get(letter) ?? 1;
    const part = Q.of(1n, BigInt(root));
    // The slopes of an exponential have itself as a factor, which stays one factor.
    const ofOwn = (p: Polynomial): Polynomial => P.scale(raised(p), Q.ONE, root > 1 ? [letter, 1 - root] : []);
    return {
      ...block,
      factors: block.factors.map((factor) => mapCall(factor, (p) => P.scale(raised(p), part))),
      outerSlopes: block.outerSlopes.map(ofOwn),
      slopes: new Map([...block.slopes].map(([state, slope]) => [state, P.scale(ofOwn(slope), part)])),
      relation: block.relation && raised(block.relation),
    };
  };
  return {
    ...form,
    field: field.map(raised),
    blocks: blocks.map((block, k) => flatter(block, field.length + k)),
    inverses: new Map(),
    poles: poles.map(raised),
    source: { ...source, images: source.images.map(([of, image]) => [of, raised(image)]) },
  };
}
