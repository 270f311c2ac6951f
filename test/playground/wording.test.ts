import { expect, test } from "vitest";
import { AsTyped, inPageWords } from "../../src/playground/wording.js";

test.for([
  ["x' = 0.4*x - y/3", "2/5*x - 1/3*y", "0.4*x - 1/3*y"],
  ["x' = 2*x/5", "2/5*x", "2/5*x"],
  ["x' = 0.1*x - x^3/4", "1/10*x - 1/4*x*w1 + x^(1/4)", "0.1*x - 1/4*x*w1 + x^(1/4)"],
  ["x[1..3]' = x[j]/2/2", "1/4*x1", "1/4*x1"],
])("after %s, %s is shown as %s", ([typed, exact, shown]) => expect(new AsTyped({}, typed).formula(exact)).toBe(shown));

test.for([
  [
    'a has no value; write "par a=…" in the model, or pass --set a=…; or use quadratize',
    'a has no value; write "par a=…" in the model',
  ],
  ["events are not supported; --ignore-events gives the flow between them", "events are not supported"],
  [
    "no lift; --dae gives a small one, and --time-limit searches on, and accepts any size",
    'no lift; the Method "algebraic equations" gives a small one',
  ],
])("%s names no flag on the page", ([message, shown]) => expect(inPageWords(message)).toBe(shown));
