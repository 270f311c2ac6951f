// The commands `stabilize` and `quadratize`.
import { type Command, Option } from "commander";
import { quadratizeAsync, type SearchOptions } from "../api/quadratize.js";
import { dissipativeQuadratizeAsync, type StabilizeOptions } from "../api/stabilize.js";
import { FORMATS } from "../export/format.js";
import { METHODS } from "../stabilize/matrix-check.js";
import { type CommonFlags, examples, number, withModel } from "./arguments.js";
import { printResult, readInputs } from "./inputs.js";
import { attended } from "./terminal.js";

type SearchFlags = CommonFlags & Pick<SearchOptions, "nodeLimit" | "maxOrder" | "include" | "all">;
type StabilizeFlags = SearchFlags &
  Pick<StabilizeOptions, "method" | "rewrite" | "lambda" | "margin" | "saddles" | "trace"> & {
    readonly equilibria?: string;
  };
type QuadratizeFlags = SearchFlags & { readonly plain?: boolean; readonly rewrite?: "keep" | "substitute" };

function withSearch(command: Command): Command {
  const monomials = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(",")];
  return withModel(command, FORMATS.lift)
    .option("--node-limit <count>", "stop the search after so many nodes, with the same result on every run", number)
    .option("--max-order <count>", "fail rather than use more new variables", number)
    .option("--include <x^2,x*y>", "monomials that must be among the new variables", monomials)
    .option("--all", "list every optimal set of new variables");
}

export function withEquilibria(command: Command): Command {
  return command
    .option("--equilibria <file>", "a CSV or JSON table of points (default: the model's own)")
    .addOption(
      new Option("--method <method>", `how to check an equilibrium (default: ${METHODS[0]})`).choices(METHODS),
    );
}

export function addStabilize(program: Command): void {
  const command = program
    .command("stabilize", { isDefault: true })
    .description("quadratize, and keep the stable equilibria stable (the default command)");
  withEquilibria(command)
    .addOption(
      new Option("--rewrite <how>", "how to write a term that is a new variable (default: keep)").choices([
        "keep",
        "substitute",
        "best",
      ]),
    )
    .option("--margin <r>", "put every added eigenvalue left of -r")
    .option("--saddles", "accept unstable equilibria, and add no unstable direction to them")
    .option("--lambda <value>", 'use this λ instead of looking for one; "symbolic" leaves it a symbol')
    .option("--trace", "print the eigenvalues for each λ that was tried");
  withSearch(command)
    .addHelpText(
      "after",
      examples(
        "quadlift examples/duffing8.ode",
        "quadlift stabilize examples/multistable.ode --trace",
        "quadlift stabilize examples/multistable.ode --set a=100 --rewrite best --format json",
      ),
    )
    .action(async (path: string, flags: StabilizeFlags) => {
      const { model, options } = await readInputs(path, flags);
      printResult(
        await attended((job) =>
          dissipativeQuadratizeAsync(model, { ...flags, equilibria: undefined, ...options, ...job }),
        ),
        flags,
        model,
      );
    });
}

export function addQuadratize(program: Command): void {
  const command = program
    .command("quadratize")
    .description("rewrite the system as a quadratic one with the fewest new variables")
    .option("--plain", "drop the inner-quadratic condition")
    .addOption(
      new Option("--rewrite <how>", "how to write a term that is a new variable (default: keep)").choices([
        "keep",
        "substitute",
      ]),
    );
  withSearch(command)
    .addHelpText(
      "after",
      examples(
        `echo "x' = x^5" | quadlift quadratize - --plain`,
        "quadlift quadratize examples/stabilizers.ode --all --format latex",
      ),
    )
    .action(async (path: string, flags: QuadratizeFlags) => {
      const { model, options } = await readInputs(path, flags);
      printResult(
        await attended((job) => quadratizeAsync(model, { ...flags, inner: !flags.plain, ...options, ...job })),
        flags,
        model,
      );
    });
}
