// From a discretized PDE to a quadratic model of a few modes: lift, find the modes of a run, project the operators.
// Run it with: node examples/reduced-model.mjs
import { readFileSync } from "node:fs";
import { defineModel, lift, operatorsOf, parseModel, simulate } from "quadlift";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

/** Proper orthogonal decomposition: the leading directions of the snapshots, each by power iteration on what is left. */
function modesOf(snapshots, count) {
  const modes = [];
  for (let rest = snapshots; modes.length < count; ) {
    let mode = rest.reduce((a, b) => (dot(b, b) > dot(a, a) ? b : a));
    for (let pass = 0; pass < 30; pass++) {
      const weights = rest.map((z) => dot(z, mode));
      const image = mode.map((_, i) => rest.reduce((sum, z, k) => sum + weights[k] * z[i], 0));
      const length = Math.hypot(...image);
      mode = image.map((value) => value / length);
    }
    modes.push(mode);
    rest = rest.map((z) => {
      const along = dot(z, mode);
      return z.map((value, i) => value - along * mode[i]);
    });
  }
  return modes;
}

/** Galerkin's method: with z = Va, the model a' = Vᵀ(c + AVa + H(Va ⊗ Va)). Only the nonzero entries are visited. */
function projected({ c, A, H }, modes, start) {
  const n = c.length;
  const sum = ({ rows, columns, values }, weight) =>
    values.reduce((total, value, e) => total + value * weight(rows[e], columns[e]), 0);
  const rate = (test) => {
    const linear = modes.map((u, j) => `${sum(A, (row, column) => test[row] * u[column])}*a${j}`);
    const quadratic = modes.flatMap((u, j) =>
      modes.map(
        (v, k) => `${sum(H, (row, column) => test[row] * u[Math.floor(column / n)] * v[column % n])}*a${j}*a${k}`,
      ),
    );
    return [dot(test, c), ...linear, ...quadratic].join(" + ");
  };
  const byMode = (value) => Object.fromEntries(modes.map((mode, i) => [`a${i}`, value(mode)]));
  return defineModel({ equations: byMode(rate), initial: byMode((mode) => dot(mode, start)) });
}

const model = parseModel(readFileSync(new URL("rod.ode", import.meta.url)));
const lifted = lift(model);
const span = { tEnd: 0.6, samples: 121 };
const [truth, snapshots] = [model, lifted].map((system) => simulate(system, span).values);
const operators = operatorsOf(lifted);
console.log(`${model.states.length} states, and ${lifted.order} new variables`);

const size = Math.max(...truth.map((u) => Math.hypot(...u)));
// The states and the new variables each get modes of their own, since they differ in size and in shape.
const parts = [true, false].map((isState) =>
  snapshots.map((z) => z.map((value, i) => (i < model.states.length === isState ? value : 0))),
);
for (const count of [4, 6, 8, 10]) {
  const modes = parts.flatMap((part) => modesOf(part, count / 2));
  const { values, failure } = simulate(projected(operators, modes, snapshots[0]), span);
  const errors = values.map((a, k) =>
    Math.hypot(...truth[k].map((u, i) => u - a.reduce((sum, value, j) => sum + value * modes[j][i], 0))),
  );
  console.log(
    `${count} modes: ${failure ? "it blows up" : `largest relative error ${(Math.max(...errors) / size).toExponential(0)}`}`,
  );
}
