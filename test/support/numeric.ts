// Results as functions of doubles, and slow numerical methods on them, with nothing of the library.

/** z ↦ the values of the expressions, with z in the order of the names. */
export function compiled(texts, names) {
  const word = (name) => (names.includes(name) ? `z[${names.indexOf(name)}]` : `Math.${name}`);
  const code = (text) =>
    text
      .replace(/\b[a-z]\w*/gi, word)
      .replace(/(^|\()([-+])/g, (_, start, sign) => `${start}0${sign}`)
      .replaceAll("^", "**");
  return new Function("z", `return [${texts.map(code)}];`);
}

/** The field of a lift, and the map x ↦ (x, g(x)). */
export function functionsOf({ states, newVariables, equations }) {
  const names = [...states, ...newVariables.map(({ name }) => name)];
  return {
    field: compiled(
      names.map((name) => equations[name]),
      names,
    ),
    lifted: compiled([...states, ...newVariables.map(({ definition }) => definition)], states),
  };
}

export const along = (x, step, direction) => x.map((value, i) => value + step * direction[i]);
export const norm = (x) => Math.max(0, ...x.map(Math.abs));

/** By central differences of order 4. */
export function derivativeAlong(f, x, direction, step) {
  const [a, b, c, d] = [-2, -1, 1, 2].map((k) => f(along(x, k * step, direction)));
  return a.map((_, i) => (a[i] - 8 * b[i] + 8 * c[i] - d[i]) / (12 * step));
}

export function rungeKutta(field, x, h) {
  const a = field(x);
  const b = field(along(x, h / 2, a));
  const c = field(along(x, h / 2, b));
  const d = field(along(x, h, c));
  return x.map((value, i) => value + (h * (a[i] + 2 * b[i] + 2 * c[i] + d[i])) / 6);
}

/** The field of a point and of tangent vectors at it, all in one array. */
function withTangents(field, n) {
  return (z) => {
    const x = z.slice(0, n);
    const vectors = Array.from({ length: z.length / n - 1 }, (_, k) => z.slice((k + 1) * n, (k + 2) * n));
    return [field(x), ...vectors.map((v) => derivativeAlong(field, x, v, 1e-3))].flat();
  };
}

/** By Benettin's method, the largest first. `project` puts a point back on the orbit that is meant. */
export function lyapunovExponents(field, start, end, h, project = (x) => x) {
  const n = start.length;
  const extended = withTangents(field, n);
  let x = start;
  let frame = x.map((_, i) => x.map((_, j) => Number(i === j) + Math.sin(1 + i + 3 * j) / 3));
  const sums = x.map(() => 0);
  for (let t = -end / 4; t < end; t += h) {
    const z = rungeKutta(extended, [...x, ...frame.flat()], h);
    x = project(z.slice(0, n));
    frame = x.reduce((done, _, k) => {
      const v = done.reduce(
        (rest, q) => along(rest, -q.reduce((s, c, i) => s + c * rest[i], 0), q),
        z.slice((k + 1) * n, (k + 2) * n),
      );
      const length = Math.hypot(...v);
      if (t >= 0) sums[k] += Math.log(length) / end;
      done.push(v.map((c) => c / length));
      return done;
    }, []);
  }
  return sums.sort((a, b) => b - a);
}
