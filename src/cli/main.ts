import { existsSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { closest, type ErrorCode, QuadliftError } from "../errors.js";
import { examplesText } from "./arguments.js";
import { addCheck, addEquilibria, addMerge, addVerify } from "./check-commands.js";
import { addLift, addQuadratize, addReactions, addStabilize } from "./lift-commands.js";
import { addReach, addSimulate } from "./time-commands.js";

/** Filled in by the build. */
declare const VERSION: string;

/** All other codes are bad usage or bad input, and exit with 2. */
const EXIT_CODES: Partial<Record<ErrorCode, number>> = {
  INTERNAL: 1,
  NOT_EQUILIBRIUM: 3,
  NOT_DISSIPATIVE: 3,
  UNDECIDED: 3,
  NO_QUADRATIZATION: 3,
  NO_ENCLOSURE: 3,
  INTERRUPTED: 130,
};

const EXIT_HELP = `
Exit status:
  0    a result, possibly not proven optimal
  1    a defect of quadlift
  2    bad usage, bad or unsupported input, or input past a limit
  3    valid input and no such result
  130  interrupted; if the job had a partial result by then, that is printed`;

function buildProgram(): Command {
  const program = new Command("quadlift")
    .description("Rewrites a smooth ODE system as a quadratic one, and keeps its stable equilibria stable.")
    .version(VERSION)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(`quadlift: ${text}`) })
    .showHelpAfterError("(quadlift --help lists the commands, and quadlift COMMAND --help their options)")
    .addHelpText(
      "after",
      `${examplesText([
        "quadlift lift examples/brusselator.ode",
        "quadlift examples/duffing8.ode",
        "quadlift stabilize examples/multistable.ode --trace",
        `echo "x' = x^5" | quadlift quadratize - --format latex`,
        "quadlift stabilize --help",
      ])}\n${EXIT_HELP}`,
    );
  for (const add of [
    addLift,
    addStabilize,
    addQuadratize,
    addReactions,
    addEquilibria,
    addCheck,
    addVerify,
    addMerge,
    addSimulate,
    addReach,
  ])
    add(program);
  return program;
}

/** A first word that is no command is the model of the default one, unless there is no such file and it looks like one. */
function refuseMisspeltCommand(program: Command, word: string): void {
  const commands = program.commands.map((command) => command.name());
  const meant =
    commands.includes(word) || !/^[a-z]+$/i.test(word) || existsSync(word) ? undefined : closest(word, commands);
  if (meant !== undefined)
    throw new QuadliftError("INVALID_OPTION", `there is no command or file ${word}; did you mean ${meant}?`);
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const known = error instanceof QuadliftError;
  const message = known ? error.message : `a defect of quadlift, please report it: ${String(error)}`;
  process.stderr.write(`quadlift: error: ${message}\n`);
  return known ? (EXIT_CODES[error.code] ?? 2) : 1;
}

// A reader such as `head` may leave before the output ends.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE")
    process.exitCode = exitCodeOf(new QuadliftError("FILE", `cannot write the result: ${error.message}`));
});

async function main(): Promise<void> {
  const program = buildProgram();
  if (process.argv.length === 2) program.help({ error: true });
  refuseMisspeltCommand(program, process.argv[2]);
  await program.parseAsync();
}

main().catch((error) => {
  process.exitCode = exitCodeOf(error);
});
