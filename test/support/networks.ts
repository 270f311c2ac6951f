// Nodes of networks, and a slow way to write a network out that shares no code with the library's.
import { chance } from "./families.js";

const logistic = (u) => `1/(1 + exp(-(${u})))`;
const firing = (v) => `5/(1 + exp(0.56*(6 - (${v}))))`;

/** The equations, and the most new variables that a node may take. Each has the matrix D and the parameter a. */
export const NODES = {
  "FitzHugh–Nagumo": [{ v: "v - v^3/3 - w + a + D(v)", w: "0.08*(v + 0.7 - 0.8*w)" }, 1],
  Kuramoto: [{ x: "a + D(sin(far(x) - x))" }, 8],
  "Kuramoto with a lag, by the mean": [{ x: "a + 2*mean(sin(far(x) - x - 0.4))" }, 8],
  "a power grid": [{ x: "y", y: "a - y/2 + D(sin(far(x) - x))" }, 2],
  "Stuart–Landau": [{ x: "(1 - x^2 - y^2)*x - a*y + D(far(x) - x)", y: "(1 - x^2 - y^2)*y + a*x + D(y)" }, 1],
  "Jansen–Rit": [
    {
      u: "x",
      v: "y",
      w: "z",
      x: `3.25*${firing("v - w")} - 2*x - u`,
      y: `3.25*(a + D(${firing("v - w")}) + ${firing("1.35*u")}) - 2*y - v`,
      z: `3*${firing("0.3*u")} - z - w/4`,
    },
    6,
  ],
  "Wilson–Cowan": [
    { x: `-x + (1 - x)*${logistic("16*x - 12*y + D(x)")}`, y: `-y + (1 - y)*${logistic("15*x - 3*y")}` },
    18,
  ],
  "a time constant for each node": [{ x: "(tanh(D(x)) - x)/a" }, 4],
  Brusselator: [{ x: "a - 4*x + x^2*y + D(x)/9", y: "3*x - x^2*y + mean(y - far(y))" }, 2],
  "Cahn–Hilliard": [{ x: "D(x^3 - a*x - D(x))/20" }, 2],
  "a saturating sender": [{ x: "a - x + D(x/(3 + x))/9" }, 6],
  "products of both ends": [{ x: "-x + D(a*x*far(x)^2 + (far(y) - y)^2)/9", y: "-y^3" }, 20],
  "a coupled square within a sum": [{ x: "1 - cos(x) + (1 + cos(x))*(a + 2*mean((1 - cos(x))^2))/9" }, 9],
};

export const textOf = (equations) =>
  `${Object.values(equations).some((rate) => rate.includes("D(")) ? "coupling D\n" : ""}par a=1\n${Object.entries(
    equations,
  )
    .map(([state, rate]) => `${state}' = ${rate}`)
    .join("\n")}`;

/** With loops, and weights of both signs that are not symmetric. */
export function randomNetwork(equations, n, seed) {
  const random = chance(seed);
  const column = (draw) => Array.from({ length: n }, draw);
  const D = column(() => column(() => (random(4) ? (random(9) - 4) / (2 * n) : 0)).map((x) => Number(x.toFixed(3))));
  const initial = Object.fromEntries(
    Object.keys(equations).map((state) => [state, column(() => (1 + random(9)) / 16)]),
  );
  const matrices = textOf(equations).includes("coupling") ? { D } : {};
  return { D, matrices, options: { values: { a: column(() => (4 + random(8)) / 8) }, initial } };
}

/** A formula of the node at node i. On an edge, `far` is its other end. */
export function atNode(text, i, D, a, far = undefined) {
  const call = /\b(D|mean|far)\(/.exec(text);
  const plain = (part) => part.replace(/\b[u-z]\b/g, `$&${i + 1}`).replace(/\ba\b/g, `(${a[i]})`);
  if (call === null) return plain(text);
  let end = call.index + call[0].length;
  for (let depth = 1; depth > 0; end++) depth += { "(": 1, ")": -1 }[text[end]] ?? 0;
  const inside = text.slice(call.index + call[0].length, end - 1);
  const weights = call[1] === "D" ? D[i] : D.map(() => `1/${D.length}`);
  const at = (j) => (inside.includes("far(") ? atNode(inside, i, D, a, j) : atNode(inside, j, D, a));
  const value =
    call[1] === "far" ? atNode(inside, far, D, a) : weights.map((weight, j) => `(${weight})*(${at(j)})`).join(" + ");
  return `${plain(text.slice(0, call.index))}(${value})${atNode(text.slice(end), i, D, a, far)}`;
}

export const writtenOut = (equations, D, a) =>
  Object.entries(equations)
    .flatMap(([state, rate]) => D.map((_, i) => `${state}${i + 1}' = ${atNode(rate, i, D, a)}`))
    .join("\n");
