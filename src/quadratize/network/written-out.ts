// The kinds of variables of a node, written out for a network. They are the first solution of its search.

import { largestOf } from "../../algebra/doubles.js";
import type { Monomial } from "../../algebra/monomial.js";
import * as M from "../../algebra/monomial.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import { QuadliftError } from "../../errors.js";
import type { Job } from "../../job.js";
import type { Limits } from "../../limits.js";
import type { System } from "../../model/system.js";
import { withoutFarEnds } from "../../model/uncoupled.js";
import { definitionWriter } from "../../recast/definitions.js";
import { expand } from "../../recast/expand/expand.js";
import type { PolynomialForm } from "../../recast/polynomial-form.js";
import type { Steps } from "../../steps.js";
import { mapInSteps } from "../../steps.js";
import { Lift } from "../lift.js";
import { groupByStates } from "../terms.js";
import { onNodesAndEdges, searchKinds } from "./kinds.js";
import type { NodeForm } from "./node.js";
import { nodeForms } from "./node.js";

/** Whether it is an inner-quadratic solution. */
function* isComplete(lift: Lift): Steps<boolean> {
  const isMet = (p: Polynomial): boolean => lift.meets(groupByStates(p, lift.model).map(({ monomial }) => monomial));
  const own = yield* mapInSteps(lift.model.rhs, isMet);
  const added = yield* mapInSteps(
    [...lift.definitions.entries()],
    ([y, g]) => lift.stabilizer(y) !== undefined && isMet(lift.derivative(g)),
  );
  return !own.includes(false) && !added.includes(false);
}

/** The search for kinds is short, and the same on every run. */
const NODE_LIMIT = 20_000;

type Network = NonNullable<System["network"]>;

/** Undefined unless every letter of the node is one of the network's at every node. */
function writtenOut(
  { form: own, shape }: NodeForm,
  kinds: readonly Monomial[],
  form: PolynomialForm,
  { neighbours, nameAt }: Network,
): Monomial[] | undefined {
  const write = definitionWriter(form);
  const states = own.names.slice(0, own.field.length - own.inputs.length);
  const writers = neighbours.map((_, i) =>
    definitionWriter(
      own,
      states.map((state) => nameAt(state, i)),
    ),
  );
  const letters = new Map(form.names.map((_, i) => [write(P.variable(i)), i]));
  const used = new Set(kinds.flatMap(M.variablesOf).map((index) => index % shape.letterCount));
  const images = new Map([...used].map((letter) => [letter, writers.map((at) => letters.get(at(P.variable(letter))))]));
  if ([...images.values()].some((image) => image.includes(undefined))) return undefined;
  const variables = new Map<string, Monomial>();
  for (const kind of kinds) {
    for (const [i, others] of neighbours.entries()) {
      for (const j of kind[kind.length - 2] < shape.letterCount ? [i] : others) {
        const powers = M.powersOf(kind).map(([index, power]) =>
          M.variable(images.get(index % shape.letterCount)?.[index < shape.letterCount ? i : j] as number, power),
        );
        const m = M.cancel(powers.reduce(M.mul), form.system.inverses);
        if (M.degree(m) > 1) variables.set(M.key(m), m);
      }
    }
  }
  return [...variables.values()];
}

/** Variables for this form of the network that are checked to lift it, if the node gives any. */
export function* suggestionFor(network: Network, form: PolynomialForm, limits: Limits): Job<Monomial[] | undefined> {
  const inputOrder = largestOf(form.inputs.map(({ order }) => order));
  try {
    for (const own of yield* nodeForms(
      expand(withoutFarEnds(network.node())),
      form.mu.some(({ num }) => num !== 0n),
      inputOrder,
      limits,
    )) {
      const { variables: kinds } = yield* searchKinds(onNodesAndEdges(own.shape, true), {
        blockCount: 0,
        timeLimitMs: Infinity,
        nodeLimit: NODE_LIMIT,
        signal: undefined,
      });
      const variables = writtenOut(own, kinds, form, network);
      if (variables && (yield* isComplete(new Lift(form, variables, limits)))) return variables;
    }
  } catch (error) {
    if (!(error instanceof QuadliftError && ["UNSUPPORTED", "LIMIT", "NO_QUADRATIZATION"].includes(error.code)))
      throw error;
  }
  return undefined;
}
