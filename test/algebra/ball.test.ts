import { expect, test } from "vitest";
import * as B from "../../src/algebra/ball.js";
import { Fraction } from "../support/exact.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const atMost = (a, b) => a.num * b.den <= b.num * a.den;

test("a chain of operations in balls holds the exact result, at any precision and scale", LONG, () => {
  for (let seed = 0; seed < seeds(400); seed++) {
    const random = chance(seed);
    const arithmetic = new B.Arithmetic([3, 8, 53, 200][random(4)]);
    const power = () => 2n ** BigInt(random(3) ? random(8) : random(900));
    const number = () => new Fraction(BigInt(random(2001) - 1000) * power(), BigInt(1 + random(99)) * power());
    const pool = Array.from({ length: 3 }, number).map((exact) => ({ exact, ball: arithmetic.of(exact) }));
    for (let step = 0; step < 6; step++) {
      const [a, b] = [pool[random(pool.length)], pool[random(pool.length)]];
      const [ours, theirs] = [
        ["add", "plus"],
        ["sub", "minus"],
        ["mul", "times"],
        ["div", "over"],
      ][random(B.sign(b.ball) === 0 ? 3 : 4)];
      const result = { exact: a.exact[theirs](b.exact), ball: arithmetic[ours](a.ball, b.ball) };
      const [low, high] = B.ends(result.ball);
      expect(atMost(low, result.exact) && atMost(result.exact, high), `seed ${seed}`).toBe(true);
      pool.push(result);
    }
  }
  tell("chains of ball operations", seeds(400));
});
