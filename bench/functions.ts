import { duffing, lift, parseModel, QuadliftError, quadratize, skewed } from "../dist/index.js";
import { duration, figure, peer, ratio, seconds, table } from "./measure.js";

/** Most are the equations of QBee's examples. A number after them makes u an input, with derivatives up to that order. */
const MODELS: [name: string, text: string, inputOrder?: number][] = [
  ["two-exponentials", "x' = exp(-x) + exp(-2*x)"],
  ["sigmoid", "x' = 1/(1 + exp(x))"],
  ["sigmoid-of-reciprocal", "x' = 1/(1 + exp(1/x))"],
  ["sin-of-exp", "x' = sin(exp(x))"],
  ["sin-cos-of-square", "x' = sin(x^2) + y; y' = cos(x^2) + x"],
  ["pendulum", "x' = v; v' = -a*sin(x) - b*v"],
  ["tanh", "x' = -x + tanh(a*x)"],
  ["gompertz-log", "x' = -a*x*log(x)"],
  ["symbolic-hill", "x' = 1/(a + x^b)"],
  ["sqrt-tank", "x' = 1 - x^0.5"],
  ["laurent-inverse-square", "x' = 1/x^2"],
  [
    "laurent-solar-wind-3",
    "v1' = (v1 + v2)/v1 - c*(v1 + v2); v2' = (v1 + v2 + v3)/v2 + c*(v1 + v2 + v3); v3' = (v2 + v3)/v3 + c*(v2 + v3)",
  ],
  ["laurent-with-input", "x' = a*y^2*u; y' = b/y^2 - 1", 1],
  ["input-x2u", "x' = x^2*u", 1],
  ["input-x2u-input-free", "x' = x^2*u", 0],
  ["input-free-pair", "x1' = x1 + x1*u; x2' = x1^2*u", 0],
  ["forced-sine", "x' = p*sin(x) + u", 0],
  [
    "combustion",
    "x1' = -A*exp(-E/(R*u))*x1^0.2*x2^1.3; x2' = -2*A*exp(-E/(R*u))*x1^0.2*x2^1.3; x3' = A*exp(-E/(R*u))*x1^0.2*x2^1.3; x4' = 2*A*exp(-E/(R*u))*x1^0.2*x2^1.3",
    2,
  ],
  ["hill-cubic", "x' = 1/5 + 2*x^3/(1 + x^3) - x"],
  [
    "arrhenius-reactor-1-node-scaled",
    "psi' = -psi + bpsi - D*psi*exp(-g/theta); theta' = -theta + btheta + B*D*psi*exp(-g/theta)",
  ],
];

export function functions(): void {
  const row = table(
    "Functions, powers and inputs, plain, beside QBee",
    "case",
    "order",
    "QBee's order",
    "quadlift",
    "QBee",
    "ratio",
  );
  const ratios = MODELS.flatMap(([name, text, inputOrder]) => {
    const inputs = inputOrder === undefined ? [] : ["u"];
    const model = parseModel([...inputs.map((u) => `input ${u}`), text].join("\n"));
    const run = (): number | "none" => {
      try {
        return quadratize(model, { inner: false, inputOrder }).order;
      } catch (error) {
        if (error instanceof QuadliftError && error.code === "NO_QUADRATIZATION") return "none";
        throw error;
      }
    };
    const equations = Object.fromEntries(text.split("; ").map((line) => line.split("' = ")));
    const ours = seconds(run, 0.3);
    // Where there is no lift, QBee recurses without end.
    const theirs =
      run() === "none"
        ? undefined
        : peer("qbeeFunctions", { equations, inputs, inputOrder, parameters: model.parameters });
    row(name, run(), theirs?.order ?? "–", duration(ours), duration(theirs?.seconds), ratio(theirs?.seconds, ours));
    return run() === "none" ? [] : (theirs?.seconds ?? Number.NaN) / ours;
  });
  row(
    "geometric mean",
    "",
    "",
    "",
    "",
    figure(Math.exp(ratios.reduce((sum, r) => sum + Math.log(r), 0) / ratios.length)),
  );
}

export function everywhere(): void {
  const row = table(
    "A proof everywhere, beside the search alone",
    "case",
    "order",
    "proven",
    "lift",
    "quadratize",
    "ratio",
  );
  for (const family of [duffing, skewed]) {
    const model = family(1000);
    const [proven, plain] = [lift, quadratize].map((job) => seconds(() => job(model).equations, 3));
    const { order, stability } = lift(model);
    row(
      `${family === duffing ? "duffing" : "skewed"}(1000)`,
      order,
      stability.on,
      duration(proven),
      duration(plain),
      ratio(proven, plain),
    );
  }
}
