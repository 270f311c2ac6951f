// The expected values are those that XPPAUT 6.11 computes, but where the manual says that quadlift differs.
import { expect, test } from "vitest";
import { parseModel, quadratize, reach, simulate } from "../../src/index.js";
import { expectFailure } from "../support/lift.js";

test.for([
  ["par A=5; f(a)=A*2; x' = f(3)", ["6"], /argument a/],
  ["par j=7; x[1..2]' = [j] + j", ["8", "9"]],
  ["par j=7; x[1..2]' = [j*2] + [J+1]^2", ["6", "13"]],
  ["x[3..1]' = [j]", ["3", "2", "1"]],
  ["x' = mod(7,-3); y' = mod(-7,3); z' = mod(-7,-3)", ["1", "2", "-4"]],
  ["x' = 1; end; y' = 2", ["1", "2"], /"done" ends a model/],
  ["x' = 1\nend\n", ["1"]],
  ["x' = 1\nend\nSome notes, in prose.", ["1"], /left out/],
  ["x' = 1; done now; y' = 2", ["1"]],
  ["x' = 1; b (x'-1)", ["1"]],
  ["par a; x' = a + 1", ["1"], /a has no value, so it is 0/],
  ["par a,b=2,c, d=max(1, b); x' = a + b + c + d", ["4"], /has no value/],
  ["parm a=2; numbr b=3; x' = a + b; auxil y=x", ["5"]],
  ["par a=1; x' = if(a>0)then(1)else(2); y' = IF(a<=0|a!=1)THEN(sin(x))ELSE(y)", ["1", "y"]],
  ["par a=2, b=if(a==2&not(a<-1))then(3)else(4); x' = b*(a>1) + ((a + 1)>=(2*a))", ["3"]],
  ["x' = 1; @ meth=dorpri5\ndone\n@ meth=discrete", ["1"]],
  ["par a=1/3, b=a; x' = b + u; u = 1", ["4/3"]],
  ["x' = flr(ln(8)/ln(2)) + ceil(sqrt(2)^2) + (exp(ln(3))==3) + flr(2.9999999999999996)", ["8"], /rounded/],
])("%j has the rates %j", ([text, rates, warning]) => {
  const model = parseModel(text);
  expect(Object.values(model.equations)).toEqual(rates);
  expect(model.warnings.slice(0, 1)).toEqual(warning ? [expect.stringMatching(warning)] : []);
});

test.for([
  ["x[1..2]' = 1; init x[1..2]=1; init x2=5", ["1", "5"]],
  ["x' = 1; init x=3; x(0)=1", ["1"]],
  ["x' = 1; y' = 1; init x=1,y", ["1", "0"]],
  ["x' = 1; initialize x=2", ["2"]],
  ["par a=3\nx' = 1; y' = 0\nglobal 0 t {x=a/10; y=a}", ["3/10", "3"]],
])("%j starts at %j", ([text, initial]) => expect(parseModel(text).initial).toEqual(initial));

test.for([
  ["x' = x/2; init x=1; @ meth=discrete", "UNSUPPORTED", /discrete map/],
  ["x' = x/2\n@ total=9, METHOD = D", "UNSUPPORTED", /discrete map/],
  ["u(t) = 1 + int{exp(-t)#u}", "UNSUPPORTED", /Volterra/],
  ["u' = int[.5]{u}", "UNSUPPORTED", /Volterra/],
  ["x' = besselj(0, 1)", "UNSUPPORTED", /Bessel/],
  ["x' = if(x>0)then(1)else(2)", "UNSUPPORTED", /conditions on states/],
  ["x' = erf(x)", "NOT_POLYNOMIAL", /erf\(x\)/],
  ["par a=1; x' = a + 2>2", "AMBIGUOUS", /a \+ 2 differently/],
  ["x' = 1; y' = 1; equilibrium x=1, y", "INVALID_POINT", /no value for y/],
])("%j is refused as %s", ([text, code, message]) => expectFailure(() => parseModel(text), code, message));

test("the error function has the values of Abramowitz and Stegun's table", () => {
  const rate = (text) => simulate(parseModel(`x' = ${text}`), { tEnd: 1, samples: 2 }).values[1][0];
  expect(["erf(1)", "erf(-2)", "erfc(0.5)", "erfc(1)"].map(rate)).toEqual(
    [0.8427007929, -0.995322265, 0.4795001222, 0.1572992071].map((value) => expect.closeTo(value, 9)),
  );
});

test("time starts at t0", () => {
  const model = parseModel("x' = t; @ t0=5");
  const { t, values } = simulate(model, { tEnd: 7, samples: 3 });
  expect([t, values.flat()]).toEqual([[5, 6, 7], [0, 5.5, 12].map((x) => expect.closeTo(x, 9))]);
  expect(quadratize(model).initial).toEqual({ x: "0", t: "5" });
  expectFailure(() => simulate(model, { tEnd: 1 }), "INVALID_OPTION", /later than the model's start, t0 = 5/);
  expect(simulate(parseModel("x' = x^2; init x=1; @ t0=-3"), { tEnd: 0 }).failure.time).toBeCloseTo(-2, 5);
  expect(reach(parseModel("x' = -x; @ t0=5"), { tEnd: 1, segments: 1 }).warnings[0]).toMatch(/counted from/);
});

test("the core names the way to open a zip archive", () => {
  expectFailure(() => parseModel(Uint8Array.of(0x50, 0x4b, 3, 4, 0)), "UNSUPPORTED", /\.omex.*unpack/);
});
