import { lift, parseModel, sweep } from "../dist/index.js";
import { duration, inFreshProcess, median, once, seconds, table } from "./measure.js";

const OSCILLATORS = {
  "van der Pol": "par p=1; x' = y; y' = p*(1 - x^2)*y - x; init x=2",
  Brusselator: "par p=3; x' = 1 - (p + 1)*x + x^2*y; y' = p*x - x^2*y; init x=1, y=1",
  "FitzHugh–Nagumo": "par p=0.5; v' = v - v^3/3 - w + p; w' = 0.08*(v + 0.7 - 0.8*w); init v=0.1",
  repressilator: "par p=50; a' = p/(1 + c^3) - a; b' = p/(1 + a^3) - b; c' = p/(1 + b^3) - c; init a=1",
};

export function lifts(): void {
  const row = table("lift, with its proof", "model", "order", "proven", "warm", "first call", "one step of a sweep");
  for (const [name, text] of Object.entries(OSCILLATORS)) {
    const { order, stability } = lift(parseModel(text));
    const first = [0, 1, 2, 3, 4].map(() => inFreshProcess("return q.lift(q.parseModel(input)).order;", text).seconds);
    const model = parseModel(text);
    const swept = sweep(model, { parameters: ["p"] });
    const steps = Array.from({ length: 100 }, (_, k) => {
      const p = (Number(/p=([\d.]+)/.exec(text)?.[1]) * (1 + k / 200)).toPrecision(4);
      return once(() => swept.lift({ set: { p } })).seconds;
    });
    const times = [seconds(() => lift(parseModel(text))), median(first), median(steps)];
    row(name, order, stability.on, ...times.map(duration));
  }
}
