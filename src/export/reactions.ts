// A network of reactions as text, as Antimony and as SBML.

import * as Q from "../algebra/rational.js";
import type { ReactionNetwork } from "../api/reactions.js";
import { counted } from "../errors.js";
import { BUILTINS } from "../graph/functions.js";
import { freshStem } from "../model/model.js";
import { rationalOption } from "../model/scalar.js";
import type { Display } from "./display.js";
import { regionSummary, section, summarized, table } from "./text.js";

/** Each species with the number of times that it occurs. */
function tally(names: readonly string[]): [name: string, count: number][] {
  return [...new Set(names)].map((name) => [name, names.filter((other) => other === name).length]);
}

const side = (names: readonly string[]): string =>
  tally(names)
    .map(([name, count]) => (count > 1 ? `${count} ${name}` : name))
    .join(" + ");

export function reactionSummary(
  { species, reactions, readout, variables, lift }: ReactionNetwork,
  display: Display,
): string[] {
  const split = Object.values({ ...readout, ...variables }).filter((text) => text.includes(" - ")).length;
  return [
    `${counted(species.length, "species", "species")} and ${counted(reactions.length, "reaction")}${split > 0 ? `; ${counted(split, "variable is", "variables are")} the difference of two species` : ""}`,
    "Proven: the readout is exact, no species gets negative, and all stay bounded while the states and new variables do",
    ...regionSummary({ ...lift, stability: { ...lift.stability, fastestRate: undefined } }, display),
  ];
}

export function reactionText(network: ReactionNetwork, display: Display): string[] {
  const { species, reactions, readout, variables, lift } = network;
  const shown = (text: string): string => display.formula(text);
  const rows = reactions.map(({ reactants, products, rate }) => [
    shown(`${side(reactants) || "∅"} -> ${side(products) || "∅"}`),
    shown(rate),
  ]);
  const body = [
    ...section(
      "Readout",
      Object.entries(readout).flatMap(([state, text]) => (state === text ? [] : shown(`${state} = ${text}`))),
    ),
    ...section(
      "Further species",
      lift.newVariables.map(({ name, definition }) => shown(`${variables[name]} = ${definition}`)),
    ),
    ...section(
      "Initial amounts",
      species.map(({ name, initial }) => shown(`${name} = ${initial}`)),
    ),
    ...section("Reactions, with their rate constants", rows.length > 0 ? table(rows) : []),
  ];
  return summarized(body, [...display.notes(), ...reactionSummary(network, display)]);
}

const RESERVED = new Set(
  `after at avogadro compartment const constraint delay delete dna end event exponentiale ext false formula function gene has
  import in inf infinity is maximize minimize model module nan notanumber operator piecewise pow power rateof reaction root
  species substanceonly time true unit var ceiling sqr sec csc cot sech csch coth plus minus times divide`.split(/\s+/),
);

/** Names that SBML and Antimony both allow. Most stay as they are. */
function identifiers({ species, readout }: ReactionNetwork): {
  idOf: (name: string) => string;
  fresh: (stem: string) => string;
} {
  const names = [...species.map(({ name }) => name), ...Object.keys(readout)];
  const stem = freshStem("s", names);
  const isAllowed = (name: string): boolean =>
    /^[A-Za-z_]\w*$/.test(name) &&
    !RESERVED.has(name.toLowerCase()) &&
    !BUILTINS.has(name.toLowerCase().replace(/^arc/, "a"));
  const ids = new Map(names.map((name, k) => [name, isAllowed(name) ? name : stem + (k + 1)]));
  return { idOf: (name) => ids.get(name) as string, fresh: (own) => freshStem(own, names, /\d*$/) };
}

/** The states that are differences, each with its two species. */
function differences({ readout }: ReactionNetwork): string[][] {
  return Object.entries(readout).flatMap(([state, text]) =>
    text.includes(" - ") ? [[state, ...text.split(" - ")]] : [],
  );
}

const decimal = (fraction: string): string => String(Q.toNumber(rationalOption("a number of the result", fraction)));
/** Exact, unless a double could not hold its parts. */
const fraction = (text: string): string => (/\d{16}/.test(text) ? decimal(text) : text);

export function antimonyOf(network: ReactionNetwork, display: Display): string[] {
  const { species, reactions, lift, variables } = network;
  const { idOf, fresh } = identifiers(network);
  const [reaction, constant] = [fresh("r"), fresh("k")];
  const renamed = [...species.map(({ name }) => name), ...differences(network).map(([state]) => state)].filter(
    (name) => idOf(name) !== name,
  );
  return [
    ...reactionSummary(network, display).map((text) => `// ${text.replace(/\s/g, " ")}`),
    ...lift.newVariables.map(({ name, definition }) => `// ${variables[name]} = ${definition}`),
    `model ${fresh("reactions")}`,
    ...species.map(({ name, initial }) => `  species ${idOf(name)} = ${fraction(initial)};`),
    ...reactions.map(({ reactants, products }, k) => {
      const [left, right] = [reactants, products].map((names) => side(names.map(idOf)));
      return `  ${reaction}${k + 1}: ${left} => ${right}; ${[constant + (k + 1), ...reactants.map(idOf)].join("*")};`;
    }),
    ...reactions.map(({ rate }, k) => `  ${constant}${k + 1} = ${fraction(rate)};`),
    ...differences(network)
      .map((names) => names.map(idOf))
      .map(([state, plus, minus]) => `  ${state} := ${plus} - ${minus};`),
    ...renamed.map((name) => `  ${idOf(name)} is "${name}";`),
    "end",
  ];
}

const escaped = (text: string): string =>
  text
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^ -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, " ");

function math(operator: string, ids: readonly string[]): string {
  const operands = ids.map((id) => `<ci>${id}</ci>`).join("");
  return `<math xmlns="http://www.w3.org/1998/Math/MathML">${ids.length > 1 ? `<apply><${operator}/>${operands}</apply>` : operands}</math>`;
}

/** SBML allows no empty list. */
function listOf(tag: string, items: readonly string[]): string[] {
  return items.length === 0 ? [] : [`<listOf${tag}>`, ...items.map((item) => `  ${item}`), `</listOf${tag}>`];
}

/** Level 3, version 2, with one compartment of size 1. */
export function sbmlOf(network: ReactionNetwork, display: Display): string[] {
  const { species, reactions, lift, variables } = network;
  const { idOf, fresh } = identifiers(network);
  const [cell, reaction, constant] = [fresh("cell"), fresh("r"), fresh("k")];
  const labels = new Map(Object.entries(lift.labels ?? {}));
  const head = (name: string): string => `id="${idOf(name)}" name="${escaped(labels.get(name) ?? name)}"`;
  const references = (tag: string, names: readonly string[]): string[] =>
    listOf(
      tag,
      tally(names).map(
        ([name, count]) => `<speciesReference species="${idOf(name)}" stoichiometry="${count}" constant="true"/>`,
      ),
    );
  const notes = [
    ...reactionSummary(network, display),
    ...lift.newVariables.map(({ name, definition }) => `${variables[name]} = ${definition}`),
  ];
  const content = [
    `<notes><body xmlns="http://www.w3.org/1999/xhtml">${notes.map((text) => `<p>${escaped(text)}</p>`).join("")}</body></notes>`,
    ...listOf("Compartments", [`<compartment id="${cell}" spatialDimensions="3" size="1" constant="true"/>`]),
    ...listOf(
      "Species",
      species.map(
        ({ name, initial }) =>
          `<species ${head(name)} compartment="${cell}" initialAmount="${decimal(initial)}" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>`,
      ),
    ),
    ...listOf("Parameters", [
      ...reactions.map(
        ({ rate }, k) => `<parameter id="${constant}${k + 1}" value="${decimal(rate)}" constant="true"/>`,
      ),
      ...differences(network).map(([state]) => `<parameter ${head(state)} constant="false"/>`),
    ]),
    ...listOf(
      "Rules",
      differences(network).map(
        ([state, ...both]) =>
          `<assignmentRule variable="${idOf(state)}">${math("minus", both.map(idOf))}</assignmentRule>`,
      ),
    ),
    ...listOf(
      "Reactions",
      reactions.flatMap(({ reactants, products }, k) => [
        `<reaction id="${reaction}${k + 1}" reversible="false">`,
        ...[
          ...references("Reactants", reactants),
          ...references("Products", products),
          `<kineticLaw>${math("times", [constant + (k + 1), ...reactants.map(idOf)])}</kineticLaw>`,
        ].map((line) => `  ${line}`),
        "</reaction>",
      ]),
    ),
  ];
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">',
    `  <model id="${fresh("reactions")}">`,
    ...content.map((line) => `    ${line}`),
    "  </model>",
    "</sbml>",
  ];
}
