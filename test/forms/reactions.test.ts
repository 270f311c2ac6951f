// Reactions are integrated here by the law of mass action, with nothing of the library.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { formatResult, parseModel, reactions, simulate } from "../../src/index.js";
import { parseSbml } from "../../src/sbml.js";
import { expectFailure } from "../support/lift.js";
import { compiled, rungeKutta } from "../support/numeric.js";

const number = (text) => compiled([text], [])()[0];

function run(field, start, end) {
  let z = start;
  for (let k = 0; k < 20_000; k++) z = rungeKutta(field, z, end / 20_000);
  return z;
}

function massAction({ species, reactions: list }) {
  const places = (names) => names.map((name) => species.findIndex((own) => own.name === name));
  const numbered = list.map(({ reactants, products, rate }) => [places(reactants), places(products), number(rate)]);
  return (z) => {
    const rates = z.map(() => 0);
    for (const [reactants, products, rate] of numbered) {
      const flux = reactants.reduce((product, i) => product * z[i], rate);
      for (const i of reactants) rates[i] -= flux;
      for (const i of products) rates[i] += flux;
    }
    return rates;
  };
}

// The rates, the initial values, and the most species.
const MODELS = {
  Brusselator: [{ x: "1 - 4*x + x^2*y", y: "3*x - x^2*y" }, [1, 1], 4],
  Schlögl: [{ x: "6 - 11*x + 6*x^2 - x^3" }, [2.5], 2],
  "van der Pol": [{ x: "y", y: "(1 - x^2)*y - x" }, [2, 0], 6],
  pendulum: [{ x: "y", y: "-sin(x) - y/5" }, [-2, 0], 8],
  "toggle switch": [{ x: "3/(1 + y^2) - x", y: "3/(1 + x^2) - y" }, [1, 2], 15],
  "no initial values": [{ x: "1 - x^3" }, [0], 2],
};

test.for(Object.keys(MODELS))("%s: few species follow the model, and SBML and Antimony read back", (name) => {
  const [rates, start, most] = MODELS[name];
  const states = Object.keys(rates);
  const text = states.map((state, i) => `${state}' = ${rates[state]}${start[i] ? `; ${state}(0) = ${start[i]}` : ""}`);
  const network = reactions(parseModel(text.join("\n")));
  const names = network.species.map((own) => own.name);
  expect(names.length).toBeLessThanOrEqual(most);
  expect(network.reactions.filter(({ reactants, rate }) => reactants.length > 2 || !(number(rate) > 0))).toEqual([]);
  const initial = network.species.map((own) => number(own.initial));
  const last = run(massAction(network), initial, 5);
  expect(Math.min(...initial, ...last)).toBeGreaterThanOrEqual(0);
  const wanted = run(compiled(Object.values(rates), states), start, 5);
  expect(compiled(Object.values(network.readout), names)(last)).toEqual(wanted.map((x) => expect.closeTo(x, 5)));
  for (const back of [parseSbml(formatResult(network, "sbml")), parseModel(formatResult(network, "antimony"))]) {
    const { values, states: columns } = simulate(back, { tEnd: 5, samples: 2 });
    expect(names.map((own) => values[1][columns.indexOf(own)])).toEqual(last.map((x) => expect.closeTo(x, 4)));
  }
});

test("the paper's bistable reaction falls into either well", () => {
  const model = parseModel(readFileSync("examples/bistable.ode"));
  const ends = [0.05, 0.4].map((x) => {
    const network = reactions(model, { initial: { x } });
    const initial = network.species.map((own) => number(own.initial));
    const [end] = run(massAction(network), initial, 2000);
    const [wanted] = run(compiled(Object.values(model.equations), ["x"]), [x], 2000);
    expect(end).toBeCloseTo(wanted, 6);
    return end;
  });
  expect(ends[1] - ends[0]).toBeGreaterThan(0.1);
});

test("an input needs a formula, which the species then make themselves", () => {
  expectFailure(() => reactions(parseModel("input u; x' = u - x^3")), "MISSING_PARAMETER", /u has no formula/);
  const network = reactions(parseModel("input u = sin(t); x' = u - x"));
  const initial = network.species.map((own) => number(own.initial));
  const names = network.species.map((own) => own.name);
  const [x] = compiled([network.readout.x], names)(run(massAction(network), initial, 3));
  expect(x).toBeCloseTo((Math.sin(3) - Math.cos(3) + Math.exp(-3)) / 2, 6);
});
