// The statements of an Antimony file: what each says of a symbol. Their order does not matter, but the last one counts.

import * as Q from "../../algebra/rational.js";
import type { Expression } from "../expression.js";
import { negative, number } from "../expression.js";
import { decimal } from "../operators.js";
import type { Source } from "../text.js";
import type { Word } from "./formulas.js";
import { readFormula, Words } from "./formulas.js";

export interface Entry {
  readonly id: string;
  readonly at: number;
  kind?: "species" | "compartment" | "reaction";
  name?: string;
  compartment?: string;
  /** By `$` or `const`: reactions do not change it. */
  isHeld?: boolean;
  isAmount?: boolean;
  /** By `=`, `:=` and `' =`. For a reaction, the first is its law. */
  initial?: Expression;
  assignment?: Expression;
  rate?: Expression;
  conversionFactor?: Expression;
  /** The reactions that change it, each with its stoichiometry. */
  readonly changes: { readonly reaction: Entry; readonly by: Expression }[];
}

/** What stands between `model` and `end`, or outside any model. */
export class Module {
  readonly entries = new Map<string, Entry>();
  conversionFactor: Expression | undefined;
  /** Something that is refused, or warned of, only if this is the model that is meant. */
  readonly objections: (() => void)[] = [];

  entry({ text, at }: Pick<Word, "text" | "at">): Entry {
    if (!this.entries.has(text)) this.entries.set(text, { id: text, at, changes: [] });
    return this.entries.get(text) as Entry;
  }
}

export interface AntimonyFile {
  readonly main: Module;
  readonly functions: ReadonlyMap<string, { readonly args: readonly string[]; readonly body: Expression }>;
}

const DECLARATION = /^(const|var|species|compartment|formula|reaction|substanceOnly|ext)$/;
const REFUSED: Readonly<Record<string, string>> = {
  import: "imports of other files",
  delete: "submodels",
  gene: "DNA strands",
  operator: "DNA strands",
  DNA: "DNA strands",
  maximize: "flux balance models (fbc)",
  minimize: "flux balance models (fbc)",
};

class Statements {
  readonly functions = new Map<string, { args: string[]; body: Expression }>();
  private readonly words: Words;
  private readonly source: Source;
  private module = new Module();
  private reactionCount = 0;

  constructor(source: Source) {
    this.source = source;
    this.words = new Words(source);
  }

  /** The model that is marked with a star, or else what stands outside any, or else the last. */
  read(): Module {
    const { words, module: outside } = this;
    let [starred, last, opened]: (Module | undefined)[] = [];
    while (words.peek().kind !== "end") {
      const [{ text, at }, second] = [words.peek(), words.peek(1)];
      if (words.endsStatement()) {
        words.next();
        continue;
      }
      if (
        /^(model|module)$/.test(text) &&
        opened === undefined &&
        (second.text === "*" || (second.kind === "name" && words.peek(2).kind !== "string"))
      ) {
        words.next();
        opened = last = this.module = new Module();
        if (words.accept("*")) starred = opened;
        words.name();
        if (words.peek().text === "(") this.names();
        continue;
      }
      if (text === "end" && opened === undefined)
        throw this.source.error("SYNTAX", 'this "end" has no "model" before it', at);
      if (words.accept("end")) [opened, this.module] = [undefined, outside];
      else if (text === "function" && second.kind === "name") this.function();
      else this.statement();
      if (!words.endsStatement() && words.peek().text !== "end")
        throw words.unexpected("an operator or the end of the line");
    }
    if (opened !== undefined) throw words.unexpected('"end"');
    const moves = [...outside.entries.values()].some(({ kind, rate }) => kind === "reaction" || rate);
    return starred ?? (moves || outside.objections.length > 0 ? outside : (last ?? outside));
  }

  private names(): string[] {
    const { words } = this;
    const names: string[] = [];
    for (words.expect("("); !words.accept(")"); words.accept(",")) {
      words.accept("$");
      names.push(words.name().text);
    }
    return names;
  }

  private function(): void {
    const { words } = this;
    const skipBreaks = (): void => {
      while (words.peek().kind === "break") words.next();
    };
    words.next();
    const [{ text }, args] = [words.name(), this.names()];
    skipBreaks();
    this.functions.set(text, { args, body: readFormula(words) });
    skipBreaks();
    words.expect("end");
  }

  private statement(): void {
    const { words } = this;
    const line: Word[] = [];
    while (!words.endsStatement(line.length)) line.push(words.peek(line.length));
    const has = (pattern: RegExp): boolean => line.some(({ text }) => pattern.test(text));
    const label = line[1]?.text === ":" ? 2 : line[1]?.text === "in" && line[3]?.text === ":" ? 4 : 0;
    const [first, second] = line.slice(label).map(({ text }) => text);
    const { at } = line[0];
    const isKeyword = second !== undefined && !/^(=|:=|'|->|=>|\+)$/.test(second);
    if (first === "at" && isKeyword) this.skip(() => this.source.refuseEvent("events", at));
    else if (isKeyword && Object.hasOwn(REFUSED, first)) this.refuse(REFUSED[first], at);
    else if (line[0].kind === "name" && (line[2]?.kind === "string" || line[1]?.kind === "string")) this.annotation();
    else if (has(/^(-o|-\|)$/) || (/^(unit|constraint)$/.test(first) && isKeyword)) this.skip();
    else if (has(/^[-=]>$/)) this.reaction(label > 0);
    else if (first === "0" && second === "=") this.refuse("algebraic rules", at);
    else if (line[label]?.kind === "name" && second === "(") this.refuse("submodels", at);
    else if (DECLARATION.test(first) && isKeyword && second !== "in" && second !== "has") this.declaration();
    else if (second === "is" || (second === "*" && has(/^is$/)))
      this.refuse("submodels, and names that are one symbol,", at);
    else if (!has(/^(=|:=)$/) && has(/^[<>]=?$/)) this.skip();
    else if (!has(/^(=|:=)$/) && has(/^-$/))
      this.skip(has(/^\($/) ? undefined : () => this.refuseNow("DNA strands", at));
    else if (first.includes(".")) this.attribute();
    else this.symbol();
  }

  private skip(objection?: () => void): void {
    const { words } = this;
    // A list goes on after a comma or a colon.
    for (let last = ""; !words.endsStatement() || (/^[,:]$/.test(last) && words.peek().text === "\n"); )
      last = words.next().text;
    if (objection) this.module.objections.push(objection);
  }

  private refuseNow(what: string, at: number): never {
    throw this.source.error("UNSUPPORTED", `${what} are not supported`, at);
  }

  private refuse(what: string, at: number): void {
    this.skip(() => this.refuseNow(what, at));
  }

  /** Of all that is said in quotes, only a name to show matters. */
  private annotation(): void {
    const { words } = this;
    const [subject, relation, { text }] = [words.peek(), words.peek(1), words.peek(2)];
    if (relation.text === "is" && !subject.text.includes(".")) this.module.entry(subject).name = text.slice(1, -1);
    this.skip();
  }

  private attribute(): void {
    const { words } = this;
    const { text, at } = words.peek();
    const [owner, attribute] = text.split(/\.(?=\w+$)/);
    if (attribute !== "conversionFactor") {
      this.skip();
      return;
    }
    words.next();
    words.expect("=");
    (owner === "model" ? this.module : this.module.entry({ text: owner, at })).conversionFactor = readFormula(words);
  }

  private declaration(): void {
    const { words } = this;
    const keywords: string[] = [];
    while (DECLARATION.test(words.peek().text) && /^(\$|(?!(in|has)$)[A-Za-z_].*)$/.test(words.peek(1).text))
      keywords.push(words.next().text);
    do {
      while (words.peek().text === "\n") words.next();
      const entry = this.symbol();
      const kind = (["species", "compartment", "reaction"] as const).find((word) => keywords.includes(word));
      if (keywords.includes("substanceOnly")) entry.isAmount = true;
      if (kind ?? entry.isAmount) this.declare(entry, kind ?? "species");
      if (keywords.includes("const") || keywords.includes("var")) entry.isHeld = keywords.includes("const");
    } while (words.accept(","));
  }

  /** `$S in cell = 3 has mM`, of which any part but the name may be missing. */
  private symbol(): Entry {
    const { words } = this;
    const isHeld = words.accept("$");
    const entry = this.module.entry(words.name("a reaction, a declaration or an assignment"));
    if (isHeld) entry.isHeld = true;
    for (;;) {
      const { text, at } = words.peek();
      const field = text === "=" ? "initial" : text === ":=" ? "assignment" : text === "'" ? "rate" : undefined;
      if (words.accept("in")) entry.compartment = this.compartment();
      else if (words.accept("has")) readFormula(words);
      else if (field === undefined) return entry;
      else {
        words.next();
        if (field === "rate") words.expect("=");
        if (field !== "initial" && (entry.rate ?? entry.assignment))
          throw this.source.error("INVALID_MODEL", `${entry.id} is set in two ways`, at);
        entry[field] = words.endsStatement() ? undefined : readFormula(words);
      }
    }
  }

  private compartment(): string {
    return this.declare(this.module.entry(this.words.name("a compartment")), "compartment").id;
  }

  private declare(entry: Entry, kind: Entry["kind"]): Entry {
    if ((entry.kind ?? kind) !== kind)
      throw this.source.error(
        "INVALID_MODEL",
        `${entry.id} is both a ${entry.kind} and a ${kind}`,
        this.words.peek(-1).at,
      );
    entry.kind = kind;
    return entry;
  }

  private reaction(isLabelled: boolean): void {
    const { words, module } = this;
    const reaction = this.declare(
      module.entry(isLabelled ? words.name() : { text: `reaction ${++this.reactionCount}`, at: words.peek().at }),
      "reaction",
    );
    if (words.accept("in")) reaction.compartment = this.compartment();
    if (isLabelled) words.expect(":");
    const side = (sign: (e: Expression) => Expression): void => {
      if (words.endsStatement() || /^([-=]>|in)$/.test(words.peek().text)) return;
      do {
        const { kind, text, at } = words.peek();
        const hasFactor =
          kind === "number" || (kind === "name" && /^(\$|(?!in$)[A-Za-z_].*)$/.test(words.peek(1).text));
        const by: Expression = !hasFactor
          ? number(Q.ONE, at)
          : kind === "number"
            ? decimal(this.source, text, at)
            : { kind: "name", name: text, at };
        if (hasFactor) words.next();
        // A name before a species is its stoichiometry if it is defined, and otherwise a plus sign is missing.
        if (by.kind === "name")
          module.objections.push(() => {
            const { initial, assignment } = module.entries.get(text) ?? {};
            if (!initial && !assignment)
              throw this.source.error(
                "SYNTAX",
                `${text} has no value; write a reaction such as 2 A + B -> C; k*A^2*B`,
                at,
              );
          });
        const isHeld = words.accept("$");
        const species = this.declare(module.entry(words.name("a reaction such as 2 A + B -> C; k*A^2*B")), "species");
        if (isHeld) species.isHeld = true;
        species.changes.push({ reaction, by: sign(by) });
      } while (words.accept("+"));
    };
    side(negative);
    if (!words.accept("->") && !words.accept("=>")) throw words.unexpected("a reaction such as 2 A + B -> C; k*A^2*B");
    side((e) => e);
    if (words.accept("in")) reaction.compartment = this.compartment();
    if (words.peek().text !== ";" || words.endsStatement(1)) return;
    words.next();
    reaction.initial = readFormula(words);
    if (words.accept("in")) reaction.compartment = this.compartment();
  }
}

export function readFile(source: Source): AntimonyFile {
  const statements = new Statements(source);
  const main = statements.read();
  for (const objection of main.objections) objection();
  return { main, functions: statements.functions };
}
