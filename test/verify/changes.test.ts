// Seeded changes to valid results. Whatever still passes is compared with the model by differences and eigenvalues.
import { expect, test } from "vitest";
import { lift, parseModel, QuadliftError, verify } from "../../src/index.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";
import { expectDecay, expectModel, restingAt } from "../support/stable-lift.js";

/** The places of all numbers, texts and flags in some data. */
function leavesOf(data) {
  return Object.entries(data).flatMap(([key, value]) =>
    value && typeof value === "object" ? leavesOf(value) : [[data, key]],
  );
}

function changed(value, random) {
  const factor = [0, -1, 0.5, 0.9, 1.001, 2, 30, 1e-300, 1e300][random(9)];
  if (random(12) === 0) return [null, [], {}, "", 7, undefined][random(6)];
  if (typeof value !== "string") return typeof value === "number" ? value * factor : !value;
  const words = value.split(/(\d+|[a-z]\w*| [-+] )/);
  const k = 1 + 2 * random(Math.max(words.length >> 1, 1));
  const others = /\d/.test(words[k]?.[0])
    ? [Number(words[k]) + 1, Number(words[k]) * 10, 0]
    : /\w/.test(words[k])
      ? ["x", "y", "w1", "w2", "neutral", "coupled", "everywhere"]
      : [" + ", " - ", "*"];
  return words.with(Math.min(k, words.length - 1), others[random(others.length)]).join("");
}

test("no change to a valid result passes if it makes a claim false", LONG, () => {
  const counts = { rejected: 0, malformed: 0, harmless: 0 };
  for (let seed = 0; seed < seeds(12); seed++) {
    const random = chance(seed);
    const state = () => "xy"[random(2)];
    const term = () =>
      [
        `${state()}^3*${state()}`,
        `${state()}/(2 + ${state()})`,
        `sqrt(1 + ${state()})`,
        "(x^2 + y^2)*x",
        "(x + y)^3/9",
      ][random(5)];
    const point = [1 + random(3) / 2, 1 + random(3) / 2];
    const text = restingAt(point, [`${term()} - ${term()} - x`, `${term()} - 3*y`]);
    const model = parseModel(text);
    const box = { x: [point[0] - 0.1, point[0] + 0.1], y: [point[1] - 0.1, point[1] + 0.1] };
    const valid = JSON.stringify(lift(model, { box, conservation: false, certificate: true }));
    expect(verify(model, valid), text).toEqual({ valid: true });
    for (let k = 0; k < 60; k++) {
      const result = JSON.parse(valid);
      const { equations, newVariables, stability, certificate } = result;
      delete stability.boxValues;
      delete stability.decayValue;
      // Any multiple of a stabilizer leaves the lift exact, and so only the inequality can tell.
      const { name, stabilizer } = newVariables[random(newVariables.length)] ?? {};
      if (k % 3 === 0 && stabilizer && !certificate.equations)
        equations[name] += ` + ${stability.rates[name]}*${random(40)}/20*(${stabilizer})`;
      else {
        const leaves = leavesOf([equations, newVariables, stability, certificate][random(4)]);
        const [owner, key] = leaves[random(leaves.length)] ?? [{}, ""];
        owner[key] = changed(owner[key], random);
      }
      let outcome = "malformed";
      try {
        outcome = verify(model, result).valid ? "harmless" : "rejected";
      } catch (error) {
        expect(error).toBeInstanceOf(QuadliftError);
      }
      counts[outcome]++;
      if (outcome !== "harmless") continue;
      expectModel(text, result, [0.7, 2.3]);
      const value = (fraction) => fraction.split("/").reduce((a, b) => a / b);
      const isInside = Object.entries(stability.box ?? {}).every(
        ([x, [low, high]]) => value(low) <= point["xy".indexOf(x)] && point["xy".indexOf(x)] <= value(high),
      );
      if (isInside && stability.certified && result.order > 0)
        expectDecay(text, { ...result, stability: { decayValue: value(stability.decay) } }, point);
    }
  }
  expect(Math.min(counts.rejected, counts.harmless)).toBeGreaterThan(5 * seeds(12));
  for (const [what, count] of Object.entries(counts)) tell(`changes that were ${what}`, count);
});
