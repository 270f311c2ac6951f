import { spawn, spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { dissipativeQuadratize, parseModel } from "../../src/index.js";
import { monom } from "../support/families.js";

const scratch = mkdtempSync(join(tmpdir(), "quadlift-"));
const file = (name, text) => [join(scratch, name), text === undefined || writeFileSync(join(scratch, name), text)][0];
const run = (args, input = "") => spawnSync(process.execPath, ["dist/cli.js", ...args], { input, encoding: "utf8" });
const MULTISTABLE = "examples/multistable.ode";

afterAll(() => rmSync(scratch, { recursive: true }));

test("JSON is that of the library, on one thread and on two", () => {
  const expected = `${JSON.stringify(dissipativeQuadratize(parseModel(readFileSync(MULTISTABLE), { set: { a: 5 } }), { method: "hurwitz" }))}\n`;
  const args = [MULTISTABLE, "--set", "a=5", "--method", "hurwitz", "--format", "json"];
  for (const more of [[], ["--workers", "2"]])
    expect(run([...args, ...more])).toMatchObject({ status: 0, stdout: expected, stderr: "" });
});

test("--trace prints Table 1", () => {
  expect(run([MULTISTABLE, "--trace"]).stdout).toMatch(
    /1 +-2, -1 +-2, 3 \*\n +2 +-2, -2 +-2, 2 \*\n +4 +-4, -2 +-2, 0 \*\n +8 +-8, -2 +-4, -2\n/,
  );
});

test("SBML is recognized by its content, and CSV has a row for each sample", () => {
  const sbml =
    '<sbml level="3"><model><listOfParameters><parameter id="p" value="1"/></listOfParameters><listOfRules><rateRule variable="p"><math><cn>2</cn></math></rateRule></listOfRules></model></sbml>';
  const { stdout } = run(["simulate", file("model.txt", sbml), "--t-end", "1", "--samples", "3", "--format", "csv"]);
  const [header, ...rows] = stdout.trim().split("\n");
  expect([header, ...rows.map((row) => row.split(",").map(Number))]).toEqual([
    "t,p",
    [0, 1],
    [0.5, expect.closeTo(2, 12)],
    [1, expect.closeTo(3, 12)],
  ]);
});

test.each([
  [["-"], "x' = 1 +", 2, /line 1, column 9/],
  [["absent.ode"], "", 2, /cannot read absent.ode: there is no such file/],
  [["examples"], "", 2, /it is a folder/],
  [[MULTISTABLE, "--method", "guess"], "", 2, /Allowed choices/],
  [[MULTISTABLE, "--set", "a=0,5"], "", 2, /decimal points/],
  [[MULTISTABLE, "-o", MULTISTABLE], "", 2, /would be lost/],
  [[MULTISTABLE, "--limit", "states=0"], "", 2, /past the limit/],
  [[], "", 2, /Usage/],
  [["quadratise", MULTISTABLE], "", 2, /did you mean quadratize/],
  [[MULTISTABLE, "-o", file("a.csv")], "", 2, /cannot write .csv files/],
  [[MULTISTABLE, "-o", file("a.npz")], "", 2, /cannot write .npz files/],
  [[file("map.dif", "x' = x/2")], "", 2, /discrete map/],
  [[MULTISTABLE, "--equilibria", "-"], "x\n1\n", 3, /not dissipative/],
  [[MULTISTABLE, "--equilibria", "-"], "0.5", 3, /not an equilibrium/],
  [["reach", "examples/duffing.ode", "--t-end", "9", "--set", "x=3"], "", 3, /no enclosure/],
])("%j with the input %j exits with %i and a message", (args, input, status, message) => {
  const outcome = run(args, input);
  expect(outcome).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(outcome.stderr).not.toMatch(/\n +at /);
});

test("a failed check and a blow-up print what they have, and exit with 3", () => {
  expect(run(["check", "-"], "x' = x - x^3")).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/Not dissipative: of 3 equilibria, 1 unstable/),
  });
  expect(run(["simulate", "-", "--t-end", "2", "--format", "csv"], "x' = x^2; init x=1")).toMatchObject({
    status: 3,
    stdout: expect.stringMatching(/\n0\.98,/),
    stderr: expect.stringMatching(/blows up at t = 1/),
  });
});

test("shards of a saved result merge, unless one is missing or is of another job", () => {
  const lift = file("lift.json");
  expect(run([MULTISTABLE, "-o", lift]).status).toBe(0);
  const points = file("points.csv", "0\n2\n0\n2\n2\n");
  const shards = [0, 1, 2].map(
    (k) =>
      [
        file(`shard${k}.json`),
        run(["check", lift, "--equilibria", points, "--shard", `${k}/3`, "-o", file(`shard${k}.json`)]),
      ][0],
  );
  expect(run(["merge", ...shards])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/Dissipative at 5 equilibria \(proven/),
  });
  expect(run(["merge", shards[0], shards[1], shards[1]])).toMatchObject({
    status: 3,
    stderr: expect.stringMatching(/missing shards: 2\/3/),
  });
  run(["check", lift, "--equilibria", file("other.csv", "0\n2\n0\n2\n0\n"), "--shard", "2/3", "-o", shards[2]]);
  expect(run(["merge", ...shards])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/not shards of one job/),
  });
});

test("every command has help with examples", () => {
  for (const command of ["stabilize", "quadratize", "equilibria", "check", "merge", "simulate", "reach"]) {
    expect(run([command, "--help"])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Examples:\n {2}.*quadlift/),
    });
  }
});

test.skipIf(!existsSync("/proc/self/stat"))("Ctrl-C prints the best result so far, and exits with 130", async () => {
  const child = spawn(process.execPath, [
    "dist/cli.js",
    "quadratize",
    file("hard.ode", monom(5)),
    "--time-limit",
    "inf",
    "--format",
    "json",
  ]);
  const chunks = [];
  child.stdout.on("data", (chunk) => chunks.push(chunk));
  // A second of processor time, in ticks, can only have gone into the search.
  while (Number(readFileSync(`/proc/${child.pid}/stat`, "utf8").split(" ")[13]) < 100)
    await new Promise((resolve) => setTimeout(resolve, 50));
  child.kill("SIGINT");
  expect(await new Promise((resolve) => child.on("close", resolve))).toBe(130);
  expect(JSON.parse(Buffer.concat(chunks).toString())).toMatchObject({ optimal: false, stoppedBy: "signal" });
});

test("stabilize exits with 3 on a pendulum and names lift, whose result simulate takes", () => {
  expect(run(["examples/pendulum.ode"])).toMatchObject({ status: 3, stderr: expect.stringMatching(/use lift/) });
  expect(run(["lift", "examples/pendulum.ode", "-o", file("pendulum.json")]).status).toBe(0);
  const { values } = JSON.parse(run(["simulate", file("pendulum.json"), "--t-end", "200", "--format", "json"]).stdout);
  expect(values.at(-1)).toEqual([0, 0, 0, 1].map((value) => expect.closeTo(value, 6)));
});

test("a node is lifted on the matrix of a file, and its operators go to a MAT-file", () => {
  const node = file("node.ode", "coupling D\npar a=1\nx' = D(x) - a*x^3\ninit x=1");
  const args = ["lift", node, "--coupling", `D=${file("a,b=c.csv", "-2,1\n1,-2")}`, "--set", "a=2,x2=3"];
  const { equations, initial, stability } = JSON.parse(run([...args, "--format", "json"]).stdout);
  expect([equations.x1, initial.w1_2, stability.certified]).toEqual(["-2*x1 + x2 - 2*x1*w1_1", "9", true]);
  expect(run([...args, "-o", file("operators.mat")]).status).toBe(0);
  expect(readFileSync(file("operators.mat"), "latin1")).toMatch(/^MATLAB 5.0 MAT-file/);
  expect(run(["lift", node, "--coupling", `D=${file("wide.csv", "1,2,3")}`])).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/wide.csv.*1 × 3/),
  });
});

test("--points streams the same rows on one thread and on two", () => {
  const points = file("points.csv", `x\n${Array.from({ length: 1500 }, (_, k) => k / 1000).join("\n")}`);
  const args = ["simulate", "-", "--points", points, "--t-end", "1", "--samples", "2"];
  expect(run(args.with(3, file("none.csv", "x\n")), "x' = -x").stderr).toMatch(/has no points/);
  for (const more of [[], ["--workers", "2"]]) {
    const [header, ...rows] = run([...args, ...more], "x' = -x^2")
      .stdout.trim()
      .split("\n");
    expect([header, rows.length]).toEqual(["point,t,x", 3000]);
    for (const k of [0, 700, 1499])
      expect(rows[2 * k + 1].split(",").map(Number)).toEqual([k + 1, 1, expect.closeTo(k / (1000 + k), 7)]);
  }
});

test("--keep-parameters writes symbols, and checks at their values", () => {
  expect(run([MULTISTABLE, "--set", "a=5", "--keep-parameters"]).stdout).toMatch(
    /x' = -2\*a\^2\*x \+ 3\*a\*x\^2[\s\S]*Stability is for a = 5[\s\S]*λ = 128: dissipative/,
  );
});

test("verify exits with 0 for a true certificate, 3 for a false one, and 2 for a file that is none", () => {
  const model = "examples/brusselator.ode";
  const result = JSON.parse(run(["lift", model, "--certificate"]).stdout);
  const verdict = (text) => run(["verify", model, file("certificate.json", text)]);
  expect(verdict(JSON.stringify(result))).toMatchObject({ status: 0, stdout: expect.stringMatching(/optimal/) });
  result.equations.x += " + y/1000";
  const { status, stdout, stderr } = verdict(JSON.stringify(result));
  expect([status, stdout + stderr]).toEqual([3, expect.stringMatching(/equation of x/)]);
  expect(verdict("[1, 2").status).toBe(2);
});

test("a table gives each node its values, and a grid has a name", () => {
  const model = file("decay.ode", "coupling D\npar k=1\nx' = 0*D(x) - k*x");
  const simulated = (table) =>
    run([
      "simulate",
      model,
      "--coupling",
      "D=ring(2)",
      "--nodes",
      file("nodes.csv", table),
      "--t-end",
      "1",
      "--samples",
      "2",
      "--format",
      "json",
    ]);
  for (const table of [
    "k,x\n1,3\n2,0.5",
    "k,x,Remarks\n1,3,left\n2,0.5,right",
    "\ufeffNodes\r\nnode;K;x(0)\r\na;1;3\r\nb;2;0,5\r\n",
    ",k,x\n0,1,3\n1,2,1/2\n",
  ])
    expect(JSON.parse(simulated(table).stdout).values[1]).toEqual([
      expect.closeTo(3 / Math.E, 7),
      expect.closeTo(0.5 / Math.E ** 2, 7),
    ]);
  for (const [table, message] of [
    ["k,y\n1,3\n2,1", /named y/],
    ["1,3\n2,1", /header/],
    ["k\n1\n2\n3", /2 × 2.*3 nodes/],
    ["k,x\n1,3\n2", /line 3/],
  ])
    expect(simulated(table)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test("the shards of simulate --points are the whole, each with its header", () => {
  const points = file("starts.csv", Array.from({ length: 1100 }, (_, k) => k / 1000).join("\n"));
  const rows = (...more) =>
    run(["simulate", MULTISTABLE, "--points", points, "--t-end", "1", "--samples", "2", ...more])
      .stdout.trim()
      .split("\n")
      .map((line) => line.split(","));
  const [[header, ...whole], ...shards] = [rows(), ...["1/3", "2/3", "0/3"].map((shard) => rows("--shard", shard))];
  expect(shards.map(([first]) => first)).toEqual([header, header, header]);
  expect(shards.flatMap((shard) => shard.slice(1)).map((row) => row.map(Number))).toEqual(
    whole.map(([point, t, x]) => [Number(point), Number(t), expect.closeTo(Number(x), 6)]),
  );
});
