// The one place that turns a model's equations into polynomials in the states and the building blocks.

import { formatCall, mapCall } from "../algebra/elementary.js";
import { formatPolynomial } from "../algebra/format.js";
import type { Polynomial } from "../algebra/polynomial.js";
import * as P from "../algebra/polynomial.js";
import { derivativeName, mapAtom } from "../model/atoms.js";
import { freshStem } from "../model/model.js";
import type { System } from "../model/system.js";
import { namesOf } from "../model/system.js";
import type { BlockForm, BuildingBlock, Domain, InputVariable } from "./blocks.js";
import { chainedGradient, isForm } from "./blocks.js";
import type { Registry } from "./registry.js";
import type { Style } from "./translate.js";
import { AS_WRITTEN, Translator } from "./translate.js";

/** For a lift: every derivative of a block is a polynomial in the blocks, and inputs are variables. */
export interface Closure {
  readonly style: Style;
  readonly cancels?: Style["cancels"];
  readonly saturates?: Style["saturates"];
  /** For `lift`: whether a linear rate is nothing but rounding somewhere, and so cannot be a letter. */
  readonly balances?: (rate: Polynomial) => boolean;
  /** For `lift`: the states whose rate may be a block too. */
  readonly moving?: ReadonlySet<number>;
  /** The highest derivative of an input that may be used, and of one that jumps. */
  readonly inputOrder: number;
  readonly jumpOrder: number;
  /** Names that the new variables must avoid. */
  readonly reserved: readonly string[];
}

function inputVariables({ signals, registry }: Translator, closure: Closure): Map<number, InputVariable> {
  const inputs = new Map<number, InputVariable>();
  for (const { name, definition, formula, jumps, variables } of signals.values()) {
    const highest = Math.max(jumps ? closure.jumpOrder : closure.inputOrder, variables.length - 1);
    for (let order = 0; order <= highest; order++)
      inputs.set(variables[order] ?? registry.reserve(), {
        name,
        definition,
        formula,
        jumps,
        order,
        isHighest: order === highest,
      });
  }
  return inputs;
}

/** The slopes of the blocks, by the chain rule. Unless they are `closed`, the blocks that only slopes need get none. */
function slopesIn(
  registry: Registry,
  coordinates: readonly number[],
  closed: boolean,
  outerSlopes: Map<number, Polynomial[]>,
): Map<number, BuildingBlock["slopes"]> {
  const slopes = new Map<number, BuildingBlock["slopes"]>(
    coordinates.map((index) => [index, new Map([[index, P.ONE]])]),
  );
  // A map also visits what is added while it is being iterated.
  for (const index of closed ? registry.factors.keys() : [...registry.factors.keys()]) {
    const row = new Map<number, Polynomial>();
    const differential = registry.differential(index, closed);
    outerSlopes.set(
      index,
      differential.map(([outer]) => outer),
    );
    for (const [outer, argument] of differential) {
      for (const [coordinate, inner] of chainedGradient(argument, 0, (variable) => slopes.get(variable)))
        row.set(coordinate, P.add(row.get(coordinate) ?? P.ZERO, P.mul(outer, inner)));
    }
    slopes.set(index, row);
  }
  return slopes;
}

const domains = new WeakMap<System, Domain>();

/** Undefined for a model that is driven or has symbols, since no equilibrium of it is ever judged. */
export function domainForm({ domain, clock }: System): Domain | undefined {
  if (domain === undefined || clock !== undefined || domain.atoms.some(({ sum, call }) => !sum && !call))
    return undefined;
  if (!domains.has(domain)) {
    const { blocks, poles } = blockForm({
      ...domain,
      domain: undefined,
      rhs: [...domain.rhs, ...(domain.poles ?? [])],
    });
    domains.set(domain, { blocks, poles });
  }
  return domains.get(domain);
}

/** The same with the poles that do not cancel too, for a form that may not show them. */
export function wholeDomain(system: System): Domain | undefined {
  return domainForm({
    ...system,
    domain: system.domain ?? (system.poles?.length ? { ...system, rhs: [] } : undefined),
  });
}

/** With no `closure` it is for evaluating the model and its Jacobian, wherever they are defined. */
export function blockForm(system: System, closure?: Closure): BlockForm {
  const { states, atoms, rhs, poles = [], warnings = [] } = system;
  const domain = domainForm(system);
  const source = { kept: system.kept ?? [], names: namesOf(system), stateCount: states.length, images: [] };
  const stem = freshStem("w", [...source.names, ...(closure?.reserved ?? [])]);
  if (poles.length === 0 && atoms.every(({ call, input }) => !call && !input))
    return {
      names: states,
      constants: atoms,
      field: rhs,
      inputs: [],
      blocks: [],
      inverses: new Map(),
      poles,
      domain,
      stem,
      source,
      warnings,
    };

  const translator = new Translator(
    system,
    { ...(closure?.style ?? AS_WRITTEN), cancels: closure?.cancels, saturates: closure?.saturates },
    closure !== undefined,
  );
  const { registry, constants } = translator;
  const field = translator.field();
  const knownPoles = poles.filter((p) => translator.knows(p)).map((p) => translator.image(p));
  const inputs = closure ? inputVariables(translator, closure) : new Map<number, InputVariable>();
  const coordinates = [...states.keys(), ...inputs.keys()];
  const outerSlopes = new Map<number, Polynomial[]>();
  const slopes = slopesIn(registry, coordinates, closure !== undefined, outerSlopes);

  const positions = new Map(
    [...coordinates, ...registry.factors.keys(), ...constants.keys()].map((index, position) => [index, position]),
  );
  const at = (index: number): number => positions.get(index) as number;
  const renumber = (p: Polynomial): Polynomial => P.rename(p, at);
  const blocks = [...registry.factors].map(
    ([index, factors]): BuildingBlock => ({
      factors: factors.map((factor) => mapCall(factor, renumber)),
      outerSlopes: outerSlopes.get(index)?.map(renumber) ?? [],
      slopes: new Map([...(slopes.get(index) ?? [])].map(([coordinate, slope]) => [at(coordinate), renumber(slope)])),
      relation: registry.relations.has(index) ? renumber(registry.relations.get(index) as Polynomial) : undefined,
    }),
  );
  const inputList = [...inputs.values()];
  const coordinateNames = [...states, ...inputList.map(({ name, order }) => derivativeName(name, order))];
  let count = 0;
  const nameOf = (block: BuildingBlock): string =>
    isForm(block) ? formatCall(block.factors[0], (p) => formatPolynomial(p, coordinateNames)) : `${stem}${++count}`;
  return {
    names: [...coordinateNames, ...blocks.map(nameOf)],
    constants: [...constants.values()].map((atom) => mapAtom(atom, renumber)),
    field: [
      ...field.map(renumber),
      ...inputList.map(({ isHighest }, k) => (isHighest ? P.ZERO : P.variable(states.length + k + 1))),
    ],
    inputs: inputList,
    blocks,
    inverses: new Map([...registry.inverses()].map(([a, b]) => [at(a), at(b)])),
    poles: knownPoles.map(renumber),
    domain,
    stem,
    source: { ...source, images: translator.identities.map(([of, image]) => [of, renumber(image)]) },
    warnings: [...warnings, ...translator.warnings],
  };
}
