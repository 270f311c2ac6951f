import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseModel } from "../../src/index.js";
import { expectEquations, expectFailure, failureOf } from "../support/lift.js";

const DUFFING =
  "# Duffing oscillator\npar k=-1, a=1, b=-1\nx'' = k*x + a*x^3 + b*x'\ninit x=0.1, x'=0.1\nequilibrium x=0\n";
const contentOf = ({ states, equations, initial, equilibria, parameters }) => ({
  states,
  equations,
  initial,
  equilibria,
  parameters,
});
const lines = (count, line) => Array.from({ length: count }, (_, k) => line(k)).join("\n");

test("a higher derivative adds a state, which init names by its prime and equilibrium may leave out", () => {
  expect(contentOf(parseModel(DUFFING))).toEqual({
    states: ["x", "x_t"],
    equations: { x: "x_t", x_t: "-x - x_t + x^3" },
    initial: ["1/10", "1/10"],
    equilibria: [["0", "0"]],
    parameters: [],
  });
});

describe("as people type", () => {
  test.each([
    ["-x^2", "-(x^2)"],
    ["x**3", "x^3"],
    ["2x", "2*x"],
    ["2 x y", "2*x*y"],
    ["x(x-1)", "x^2 - x"],
    ["x(x-1)^2", "x*(x - 1)^2"],
    ["(x+1)(x-1)", "x^2 - 1"],
    ["1e-3x", "x/1000"],
    [".5 + 5.", "11/2"],
    ["1/3*x", "x/3"],
    ["x/2/3", "x/6"],
    ["x² − 2·y×x", "x^2 - 2*x*y"],
    ["x^2y", "x^2*y"],
    ["x(t)*y(t)", "x*y"],
    ["2^-2", "1/4"],
    ["x*-y", "-x*y"],
    ["x - -y", "x + y"],
    ["½x", "x/2"],
    ["x^{2}", "x^2"],
    ["α₁x", "α1x"],
    ["𝑥 + ｙ", "x + y"],
    ["pow(x, 2) + sqrt(4/9)", "x^2 + 2/3"],
    ["x +\n y", "x + y"],
    ["x \\\n + y", "x + y"],
    ["x\n - y", "x - y"],
    ["x + y.", "x + y"],
    ["dy/dt + y'", "2"],
    ["x/k", "x/k"],
    ["0.03", "3/100"],
    ["2E+2", "200"],
  ])("%j is %s", (typed, meant) => {
    expectEquations(parseModel(`y' = 1\nx' = ${typed}`).equations, { y: "1", x: meant });
  });

  test.each([
    "x' = y; y' = -x",
    "x′ = y\r\ny’ = −x\r\n",
    "dx/dt = y\rdy / dt = -x",
    "x'(t) = y(t)\ny'(t) = -x(t)",
    "ẋ = y, ẏ = -x",
    "\ufeff  x ' = y # rate\n\n\ty' = -x\ndone\nnotes",
  ])("%j is an oscillator", (text) => expect(parseModel(text).equations).toEqual({ x: "y", y: "-x" }));

  test("bytes in any usual encoding give the same model", () => {
    const text = "par µ=2\nx’ = µ·x² – x\r\n";
    const utf16 = Buffer.from(text, "utf16le");
    const windows = Buffer.from(text.replace("’", "\x92").replace("–", "\x96"), "latin1");
    const marked = Buffer.from(`\ufeff${text}`, "utf16le");
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(`\ufeff${text}`),
      utf16,
      marked,
      Buffer.from(marked).swap16(),
      Buffer.from(utf16).swap16(),
      windows,
    ]) {
      expect(parseModel(bytes).equations).toEqual({ x: "-x + 2*x^2" });
    }
  });
});

describe("XPPAUT's declarations", () => {
  test("abbreviations, functions, fixed and derived quantities come in any order, and settings are skipped", () => {
    const model = parseModel(
      "dv/dt = f(v,2) - u\nu = c*w\nw'=0\nf(s,n)=s*(a-s)^n\n!c=a*b\np a=.5  b=4\nnum z=1\ni v=1/3\nw(0)=z\naux q=sin(v)\nb v-v'\n@ total=20\nset s {a=1}\nd",
    );
    expectEquations(model.equations, { v: "v*(1/2 - v)^2 - 2*w", w: "0" });
    expect(model.initial).toEqual(["1/3", "1"]);
  });

  test("arrays unroll, in lines and in blocks", () => {
    const model = parseModel("%[1..2]\nx[j]' = z[j]\nz[j]' = [j]*x[3-j]\n%\nu[1..2]' = x[j]\ninit x[1..2]=j/2, z[j]=1");
    expect(model.equations).toEqual({ x1: "z1", z1: "x2", x2: "z2", z2: "2*x1", u1: "x1", u2: "x2" });
    expect(model.initial).toEqual(["1/2", "1", "1", "1", "0", "0"]);
  });

  test("letters that are keywords are names where an equation or a value follows", () => {
    expect(parseModel("p' = i\ni = d\nd' = -p").equations).toEqual({ p: "d", d: "-p" });
  });

  test("an undeclared name is a parameter, unless only its case differs from a declared one", () => {
    expect(parseModel("x' = K*X + c\npar k=2")).toMatchObject({
      equations: { x: "c + 2*x" },
      parameters: ["c"],
      warnings: [expect.stringMatching(/K .* read as k/), expect.anything()],
    });
    expect(parseModel("symbolic X, t\nx' = X*t")).toMatchObject({ parameters: ["X", "t"], timeDependent: false });
  });

  test("functions of numbers are rounded with a warning, and functions of parameters stay symbolic", () => {
    expect(parseModel("x' = exp(1)*x").warnings).toEqual(["line 1: exp(1) was rounded to 2.718281828459045"]);
    expect(parseModel("x' = exp(0)*x + abs(-2)").warnings).toEqual([]);
    expect(parseModel("x' = exp(-a)*x/(a + b)")).toMatchObject({
      equations: { x: "exp(-a)*x/(a + b)" },
      parameters: ["a", "b"],
    });
  });

  test("set replaces values, fills symbols and moves initial values, and names that are not there are refused", () => {
    expect(parseModel("par a=1\n!b=2a\nx' = b*x + c", { set: { a: "1/4", c: 3, x: 5 } })).toMatchObject({
      equations: { x: "3 + 1/2*x" },
      initial: ["5"],
    });
    expectFailure(() => parseModel("x' = x", { set: { q: 1 } }), "INVALID_OPTION", /no parameter or state named q/);
  });
});

test.each([
  ["x' = 1 +* x", "SYNTAX", 1, 9, /expected a number, a name or "\("/],
  ["x' = 1\ny' = (x + 1", "SYNTAX", 2, 12, /to close the "\(" at 2:6/],
  ["x' = x $ 2", "SYNTAX", 1, 8, /U\+0024/],
  ["x' = x 2", "SYNTAX", 1, 8, /an operator/],
  ["dy/dx = y", "SYNTAX", 1, 1, /taken in t/],
  ["x' = 1/2x", "AMBIGUOUS", 1, 7, /\/2\*x or …\/\(2\*x\)/],
  ["x' = 0,5*x", "AMBIGUOUS", 1, 7, /decimal comma/],
  ["par a=0,5\nx' = a", "AMBIGUOUS", 1, 8, /decimal comma/],
  ["x' = k(x - 1)", "AMBIGUOUS", 1, 6, /write k\*\(…\)/],
  ["x' = xy\ny' = 1", "AMBIGUOUS", 1, 6, /write x\*y/],
  ["x' = x^2^3", "AMBIGUOUS", 1, 9, /parentheses/],
  ["x' = -x(t - 1)", "AMBIGUOUS", 1, 7, /delays/],
  ["par ab=1, AB=2\nx' = Ab", "AMBIGUOUS", 2, 6, /could be ab or AB/],
  ["x' = 2*abs(x)", "NOT_POLYNOMIAL", 1, 8, /abs\(x\).*not smooth/],
  ["f(v) = min(v, 1)\nx' = f(x)", "NOT_POLYNOMIAL", 1, 8, /min is not smooth/],
  ["x' = erf(x)", "NOT_POLYNOMIAL", 1, 6, /erf has no building block/],
  ["x' = x*log(-2)", "INVALID_MODEL", 1, 8, /log\(-2\) has no finite real value/],
  ["x' = 0^x", "INVALID_MODEL", 1, 6, /base must be positive/],
  ["input u = x\nx' = u", "INVALID_MODEL", 2, 6, /time and on parameters alone/],
  ["input u\nx' = u\nu_t' = 1", "AMBIGUOUS", 1, 7, /derivative of the input u/],
  ["par a=1 b\nx' = a", "MISSING_PARAMETER", 1, 9, /b has no value/],
  ["x' = 1/(x - x)", "INVALID_MODEL", 1, 9, /division by zero/],
  ["x' = NaN", "INVALID_MODEL", 1, 6, /not a finite number/],
  ["x' = 1\nx' = 2", "INVALID_MODEL", 2, 1, /twice/],
  ["x' = 1\ninit y=1", "INVALID_MODEL", 2, 6, /y is not a state/],
  ["f(v) = g(v)\ng(v) = f(v)\nx' = f(x)", "INVALID_MODEL", 2, 8, /f is defined in terms of itself/],
  ["x' = y\ny' = x\nequilibrium x=0", "INVALID_POINT", 3, 13, /no value for y/],
  ["x' = 1\nglobal 1 {x-1} {x=0}", "UNSUPPORTED", 2, 1, /global/],
  ["wiener w\nx' = w", "UNSUPPORTED", 1, 1, /wiener/],
  ["x' = 1\nmarkov z 2", "UNSUPPORTED", 2, 1, /markov/],
  ["x' = delay(x, 1)", "UNSUPPORTED", 1, 6, /delays/],
  ["x(t+1) = x", "UNSUPPORTED", 1, 4, /difference equations/],
])("%j is refused as %s at %i:%i", (text, code, line, column, message) => {
  expect(failureOf(() => parseModel(text).equations)).toMatchObject({
    code,
    line,
    column,
    message: expect.stringMatching(message),
  });
});

describe("past a limit", () => {
  test.each([
    ["textBytes", () => `x' = 1${" ".repeat(2e7)}`],
    ["states", () => lines(100_001, (k) => `x${k}' = 1`)],
    ["states", () => "x[1..999999999999]' = 1"],
    ["nesting", () => `x' = ${"(".repeat(1e5)}x${")".repeat(1e5)}`],
    ["nesting", () => `${lines(5000, (k) => `f${k}(v) = f${k + 1}(v)`)}\nf5000(v) = v\nx' = f0(x)`],
    ["exponent", () => "x' = x^1001"],
    ["exponent", () => "x' = (x^1000)^1000"],
    ["digits", () => "x' = 1e999999999"],
    ["digits", () => `x' = ${"1".repeat(10_001)}`],
    ["digits", () => `u0 = 10\n${lines(60, (k) => `u${k + 1} = u${k}*u${k}`)}\nx' = u60`],
    ["terms", () => "x[1..9000]' = (x[j] + a + b)^30"],
    ["terms", () => `u0 = x\nu1 = x\n${lines(60, (k) => `u${k + 2} = 1/(1 + u${k + 1}*y${k % 7} + u${k})`)}\nx' = u60`],
    ["terms", () => "x' = (x+a+b+c+d+e+f+g+h)^1000"],
    ["terms", () => `x' = ${lines(40, (k) => `(a${k} + b${k})`).replaceAll("\n", "*")}`],
    ["terms", () => `u0 = x\n${lines(40, (k) => `u${k + 1} = u${k}*(a${k} + b${k})`)}\nx' = u40`],
    ["terms", () => `f0(v) = v\n${lines(60, (k) => `f${k + 1}(v) = f${k}(v) + f${k}(v + 1)`)}\nx' = f60(x)`],
  ])("on %s, input is refused (%#)", (name, text) => {
    expectFailure(() => parseModel(text()).equations, "LIMIT", new RegExp(`--limit ${name}=`));
  });

  test("that has been raised, or with long chains below it, input is read", () => {
    expect(parseModel("x' = x^1001", { limits: { exponent: 2000 } }).equations.x).toBe("x^1001");
    expect(parseModel(`x' = u0\n${lines(20_000, (k) => `u${k} = u${k + 1} + 1`)}\nu20000 = x`).equations.x).toBe(
      "20000 + x",
    );
    expect(parseModel(`x' = ${"(".repeat(200)}x${")".repeat(200)}`).equations.x).toBe("x");
  });
});

describe("seeded properties", () => {
  const atom = fc.oneof(
    fc.constantFrom("x", "y", "k", "β"),
    fc.integer({ min: 1, max: 999 }).map((n) => String(n / 8)),
  );
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      atom,
      fc.tuple(tie("tree"), fc.constantFrom("+", "-", "*", "*"), tie("tree")).map((parts) => `(${parts.join(" ")})`),
      tie("tree").map((e) => `(-${e})^2`),
    ),
  }));

  test("expressions expand as they do in a plain implementation, and print to text that reads back the same", () => {
    fc.assert(
      fc.property(tree, tree, (first, second) => {
        const model = parseModel(`x' = ${first}\ny' = ${second}`);
        expectEquations(model.equations, { x: first, y: second });
        expect(parseModel(`x' = ${model.equations.x}\ny' = ${model.equations.y}`).equations).toEqual(model.equations);
      }),
      { seed: 4, numRuns: 200 },
    );
  });
});
