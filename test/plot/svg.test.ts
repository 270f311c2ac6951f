import { parseXml } from "@rgrove/parse-xml";
import { expect, test } from "vitest";
import { dissipativeQuadratize, findEquilibria, parseModel, reach, simulate } from "../../src/index.js";
import { plotEnclosure, plotPhasePlane, plotSpectrum, plotTrajectories } from "../../src/plot/svg.js";

const MODEL = parseModel("x'' = x - x^3 - x'\ninit x=0.95");

function textsOf(svg) {
  const collect = (node) => (node.name === "text" ? [node.text] : (node.children ?? []).flatMap(collect));
  expect(svg).not.toMatch(/NaN|undefined/);
  return collect(parseXml(svg).root);
}

test.each([
  [
    "trajectories",
    () => plotTrajectories(simulate(MODEL, { tEnd: 5, lifted: true })),
    ["Trajectories of the model and of its lift", "time t", "x, x_t", "x, lift with λ = 1"],
  ],
  [
    "the phase plane",
    () => plotPhasePlane(MODEL, { equilibria: findEquilibria(MODEL) }),
    ["Phase plane with the equilibria", "x", "x_t", "dissipative", "unstable"],
  ],
  ["the enclosure", () => plotEnclosure(reach(MODEL, { tEnd: 2, segments: 20 })), ["time t", "enclosure of x"]],
  [
    "the spectrum",
    () => plotSpectrum(dissipativeQuadratize(MODEL, { trace: true })),
    ["λ", "real part", "at (−1, 0)", "edge of stability"],
  ],
])("the plot of %s is well-formed, with a title, labels and a legend", (_, plot, expected) => {
  const svg = plot();
  expect(textsOf(svg)).toEqual(expect.arrayContaining(expected));
  expect(plot()).toBe(svg);
});

test("markup in a name stays text", () => {
  const name = '</text><b a="&">';
  expect(textsOf(plotTrajectories({ ...simulate(parseModel("x' = 1"), { tEnd: 1 }), states: [name] }))).toContain(name);
});
