// Seeded mutations of each kind of file that our own parsers read: a result or a QuadliftError, and never INTERNAL.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { formatResult, mergeChecks, parseEquilibria, parseModel, QuadliftError, quadratize } from "../../src/index.js";
import { chance } from "../support/families.js";
import { LONG, seeds, tell } from "../support/long-runs.js";

const RUNS = 10 * seeds(300);
const filesIn = (folder, ending) =>
  readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => readFileSync(`${folder}/${name}`, "utf8"));

const PIECES = [
  ..."()[]{}'\"^*/-+=,;.#%!@<>&|\\\n\t :019xtjd²\0é",
  ...[
    "..",
    "==",
    "1e400",
    "1e-400",
    "0/0",
    "null",
    "[]",
    "{}",
    "if(",
    ")then(",
    "(0)",
    "\nend\n",
    "\npar ",
    "\ninit ",
    "t0=",
    "__proto__",
    "[j]",
  ],
];

function mutatedText(text, random) {
  let result = text;
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const [at, from] = [random(result.length), random(result.length)];
    const piece = [
      "",
      PIECES[random(PIECES.length)],
      PIECES[random(PIECES.length)],
      result.slice(from, from + random(12)),
    ][random(4)];
    result = result.slice(0, at) + piece + result.slice(at + random(3));
  }
  return result;
}

/** Valid JSON, with one value replaced or dropped. */
function mutatedJson(text, random) {
  const data = JSON.parse(text);
  const places = [];
  for (const queue = [data]; queue.length > 0; ) {
    const owner = queue.pop();
    for (const [key, value] of Object.entries(owner)) {
      places.push([owner, key]);
      if (typeof value === "object" && value !== null) queue.push(value);
    }
  }
  const [[owner, key], [donor, other]] = [0, 1].map(() => places[random(places.length)]);
  const values = [
    undefined,
    null,
    0,
    -1,
    1e308,
    0.5,
    "",
    "x",
    "1/0",
    true,
    [],
    {},
    [null],
    [[]],
    structuredClone(donor[other]),
  ];
  owner[key] = values[random(values.length)];
  return JSON.stringify(data);
}

const PLANE = parseModel("x' = y; y' = x");
const SYMBOLIC = quadratize(parseModel("concentration' = -a*concentration^3/(1 + t); init concentration=a/3"));
const [, SECOND_SHARD] = [1, 2].map((k) => JSON.parse(readFileSync(`test/fixtures/format-1/shard${k}.json`, "utf8")));

const KINDS = {
  "model files": {
    samples: [
      ...filesIn("examples", ".ode").filter((text) => !text.includes("[1..8]")),
      "u[1..3]' = f(u[j])/(1 + u[j]^2)\nf(v) = 2v(v - a)\n!a=sqrt(2)\ninit u[1..3]=1",
      "par a, b=2\n%[2..1]\nx[j]' = if(a<b&b!=0)then([j])else(t)\n%\ninit x1=1,x2\n@ t0=5, meth=cvode\nend",
      formatResult(SYMBOLIC, "ode"),
    ],
    read: (text) => parseModel(text).equations,
  },
  tables: {
    samples: [
      'x;y\n0,5;"-2"\n1/3;4\n',
      '{"equilibria":[[1,2],{"x":1,"y":2}]}',
      "1 2\n3 4",
      "title\n| y | x |\n|---|---|\n| 1e-3 | 2 |",
    ],
    read: (text) => parseEquilibria(text, PLANE),
  },
  "saved lifts": {
    samples: [readFileSync("test/fixtures/format-1/lift.json", "utf8"), JSON.stringify(SYMBOLIC)],
    read: (text) => parseModel(text).equations,
  },
  "saved results to be written out": {
    samples: filesIn("test/fixtures/format-1", ".json"),
    read: (text, random) =>
      formatResult(JSON.parse(text), ["text", "latex", "csv", "ode", "python", "operators"][random(6)]),
    isJson: true,
  },
  "reports to be merged": {
    samples: [readFileSync("test/fixtures/format-1/shard1.json", "utf8")],
    read: (text) => formatResult(mergeChecks([JSON.parse(text), SECOND_SHARD])),
    isJson: true,
  },
};

test.for(Object.keys(KINDS))("mutated %s give a result or a clear error", LONG, (kind) => {
  const { samples, read, isJson } = KINDS[kind];
  const random = chance(kind.length);
  let accepted = 0;
  for (let run = 0; run < RUNS; run++) {
    const sample = samples[run % samples.length];
    const text = (isJson || (sample[0] === "{" && random(2)) ? mutatedJson : mutatedText)(sample, random);
    try {
      read(text, random);
      accepted++;
    } catch (error) {
      if (!(error instanceof QuadliftError) || error.code === "INTERNAL")
        expect.fail(`${error.stack}\nfor ${JSON.stringify(text)}`);
    }
  }
  expect([accepted > RUNS / 50, accepted < RUNS]).toEqual([true, true]);
  tell(`mutated ${kind}`, RUNS);
});
