// The claim about a node as JSON. It has the certificate of the uncoupled model's letters, and the lift in those.

import { formatPolynomial } from "../../algebra/format.js";
import type { Polynomial } from "../../algebra/polynomial.js";
import * as P from "../../algebra/polynomial.js";
import * as Q from "../../algebra/rational.js";
import { excerpt } from "../../errors.js";
import type { Limits } from "../../limits.js";
import { freshStem } from "../../model/model.js";
import type { Uncoupled } from "../../model/uncoupled.js";
import { FIRST_ERROR, NodeAlgebra } from "../../recast/node-algebra.js";
import type { Certificate } from "../certificate.js";
import {
  blocksIn,
  certificateOf,
  cutIn,
  doubleOf,
  fractionOf,
  listOf,
  namedCut,
  rangeOf,
  recordOf,
  textOf,
  translationIn,
} from "../certificate.js";
import { demand } from "../claim.js";
import { malformed, polynomialReader } from "../polynomials.js";
import type { NodeClaim } from "./claim.js";

type Data = Record<string, unknown>;

export function nodeCertificate({ base, algebra, further, equations, circles, decay, region }: NodeClaim): Certificate {
  const { states } = algebra.model;
  const common = certificateOf({ ...base, decay, region: undefined }, states);
  const names = [...states, ...common.blocks.map(({ name }) => name), ...further.map(({ name }) => name)];
  const used = P.variablesOf([...equations.values(), ...further.map(({ definition }) => definition)].flat());
  const innerOf = (index: number): Polynomial => P.term(Q.ONE, algebra.atomOf(index)?.inner ?? []);
  for (const index of used) for (const inner of P.variablesOf(innerOf(index))) used.add(inner);
  const atoms = [...used].filter((index) => algebra.atomOf(index)).sort((a, b) => a - b);
  const stem = freshStem("atom", names);
  const all = [...names, ...atoms.map((_, k) => stem + (k + 1))];
  const text = (p: Polynomial): string =>
    formatPolynomial(
      P.rename(p, (i) => (atoms.includes(i) ? names.length + atoms.indexOf(i) : i)),
      all,
    );
  return {
    ...common,
    cut: region?.cut ? namedCut(region.cut, names) : undefined,
    weights: region?.weights,
    node: {
      field: Object.fromEntries(states.map((state, i) => [state, text(algebra.field[i])])),
      atoms: atoms.map((index, k) => ({
        name: stem + (k + 1),
        matrix: algebra.atomOf(index)?.matrix as string,
        of: text(innerOf(index)),
      })),
      variables: Object.fromEntries(further.map(({ name, definition }) => [name, text(definition)])),
      equations: Object.fromEntries([...equations].map(([i, p]) => [names[i], text(p)])),
      circles: circles.map((sine) => names[sine]),
    },
  };
}

function regionIn(stability: Data, certificate: Data, states: readonly string[]): NodeClaim["region"] {
  const { on, box = {}, parameters = {}, couplings } = stability;
  if (on === "none") return undefined;
  if (on !== "everywhere" && on !== "box") throw malformed("stability.on of a node is none of everywhere, box, none");
  const ranges = Object.entries({ ...recordOf(box, "stability.box"), ...recordOf(parameters, "stability.parameters") });
  const bounds = Object.entries(recordOf(couplings, "stability.couplings")).map(([name, value]) => {
    const { positive, negative } = recordOf(value, `the bounds of ${excerpt(name)}`);
    return [
      name,
      { positive: doubleOf(positive, "a row bound"), negative: doubleOf(negative, "a row bound") },
    ] as const;
  });
  return {
    on,
    ranges: new Map(ranges.map(([name, ends]) => [name, rangeOf(ends, name)])),
    couplings: new Map(bounds),
    cut: cutIn(certificate.cut ?? null, (name) => {
      demand(states.includes(name as string), () => "a cut is across no state");
      return states.indexOf(name as string);
    }),
    weights: listOf(certificate.weights, "weights", doubleOf),
  };
}

/** `stability` is that of the result's node. */
export function nodeClaimIn(certificate: Data, stability: Data, model: Uncoupled, limits: Limits): NodeClaim {
  if (certificate.version !== 1) throw malformed("this release reads certificates of version 1");
  const node = recordOf(certificate.node, "the certificate of the node");
  const [blockData, atomData] = [listOf(certificate.blocks, "blocks", recordOf), listOf(node.atoms, "atoms", recordOf)];
  const variableData = Object.entries(recordOf(node.variables, "variables"));
  const letters = [...model.states, ...blockData.map(({ name }) => textOf(name, "the name of a block"))];
  const names = [...letters, ...variableData.map(([name]) => name)];
  const all = [...names, ...atomData.map(({ name }) => textOf(name, "the name of an atom"))];
  demand(
    new Set(all).size === all.length && names.length < FIRST_ERROR,
    () => "two variables have the same name, or there are too many",
  );
  const read = polynomialReader(all, () => undefined, limits);
  const blocks = blocksIn(blockData, stability, read, letters.length);
  const field = model.states.map((state) =>
    read(recordOf(node.field, "field")[state], `the field of ${state}`, letters.length),
  );
  const algebra = new NodeAlgebra(model, field, blocks);
  const atoms: Polynomial[] = [];
  const opened = (text: unknown, owner: string): Polynomial => {
    const p = read(text, owner, names.length + atoms.length);
    demand(
      [...P.variablesOf(p)].every((i) => i < model.firstTerm || i >= field.length),
      () => `${owner} has a coupled term that is no atom`,
    );
    return P.substitute(p, (index, power) =>
      index < names.length ? undefined : P.pow(atoms[index - names.length], power),
    );
  };
  for (const { matrix, of } of atomData) {
    demand(model.matrices.includes(matrix as string), () => `the model has no coupling ${excerpt(`${matrix}`)}`);
    const inner = opened(of, "an atom");
    demand(inner.length === 1, () => "an atom is not of one term");
    atoms.push(algebra.coupled(matrix as string, inner));
  }
  const indexOf = (name: unknown, what: string): number => names.indexOf(textOf(name, what));
  return {
    base: {
      lift: { names: letters, stateCount: field.length, inputs: [], blocks, monomials: [], rhs: [], rules: [] },
      translation: { ...translationIn(certificate, read, letters.length), states: [], symbols: [] },
    },
    algebra,
    further: variableData.map(([name, text]) => ({
      name,
      definition: opened(text, `the definition of ${excerpt(name)}`),
    })),
    equations: new Map(
      Object.entries(recordOf(node.equations, "equations")).map(([name, text]) => [
        indexOf(name, "a name"),
        opened(text, `the equation of ${excerpt(name)}`),
      ]),
    ),
    circles: listOf(node.circles, "circles", indexOf),
    decay: fractionOf(stability.decay, "stability.decay"),
    region: regionIn(stability, certificate, model.states.slice(0, model.clock)),
  };
}
