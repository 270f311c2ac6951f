// Writes docs/reference.md from the declarations in dist/types, and docs/flags.md from the command's help.
// With --check it writes nothing, and fails if a page is stale or something in it has no comment.
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseSync } from "vite";

const NOTICE = "`npm run docs` writes this page";
const modules = new Map();
const undocumented = [];

/** What a file of declarations declares, what it takes from other files, and what it exports. */
function moduleAt(path) {
  if (modules.has(path)) return modules.get(path);
  const text = readFileSync(path, "utf8");
  const { program, comments } = parseSync(path, text);
  const own = { text, comments, declared: new Map(), borrowed: new Map(), exported: new Set() };
  for (const statement of program.body) {
    const node = statement.declaration ?? statement;
    const name = node.id?.name ?? node.declarations?.[0].id.name;
    if (name) own.declared.set(name, [...(own.declared.get(name) ?? []), { node, start: statement.start }]);
    if (statement.declaration) own.exported.add(name);
    for (const { imported, local, exported } of statement.specifiers ?? []) {
      if (exported) own.exported.add(exported.name);
      if (!statement.source?.value.startsWith(".")) continue;
      const from = join(dirname(path), statement.source.value.replace(/\.js$/, ".d.ts"));
      own.borrowed.set((exported ?? local).name, [from, (imported ?? local).name]);
    }
  }
  return modules.set(path, own).get(path);
}

/** Undefined for a name that the language or the host provides. */
function declarationOf(path, name) {
  const { declared, borrowed } = moduleAt(path);
  if (declared.has(name)) return { path, name, parts: declared.get(name) };
  return borrowed.has(name) ? declarationOf(...borrowed.get(name)) : undefined;
}

function commentBefore(path, start) {
  const { text, comments } = moduleAt(path);
  const comment = comments.find(({ end }) => end <= start && text.slice(end, start).trim() === "");
  return comment?.value
    .replace(/^\s*\*/gm, " ")
    .replace(/\s+/g, " ")
    .trim();
}

/** Puts the words themselves where a type takes them from a constant. */
function spelledOut(path, code) {
  const typeOf = (name) => declarationOf(path, name).parts[0].node.declarations[0].id.typeAnnotation.typeAnnotation;
  const union = (words) => words.map((word) => `"${word}"`).join(" | ");
  const spelled = code
    .replace(/\(typeof (\w+)\)\[number\]/g, (_, name) =>
      union(typeOf(name).typeAnnotation.elementTypes.map(({ literal }) => literal.value)),
    )
    .replace(/keyof typeof (\w+)/g, (_, name) => union(typeOf(name).members.map(({ key }) => key.name)));
  return spelled.replace(/"\w+"( \| "\w+")+/g, (words) => [...new Set(words.split(" | "))].join(" | "));
}

/** The types that the entry points name, and those that these name in turn. */
const types = new Map();

function linksIn(path, code) {
  const words = new Set(code.replace(/\/\*.*?\*\/|"[^"]*"/gs, "").match(/\b[A-Z]\w+/g));
  return [...words].flatMap((word) => {
    const found = declarationOf(path, word);
    if (found === undefined || /^[A-Z_]+$/.test(word)) return [];
    if ((types.get(found.name) ?? found).path !== found.path)
      throw new Error(`two types are named ${found.name}, in ${found.path} and ${types.get(found.name).path}`);
    types.set(found.name, found);
    return `[${word}](#${found.name.toLowerCase()}-type)`;
  });
}

const seeAlso = (links) => (links.length > 0 ? ` See ${links.join(", ")}.` : "");

function fieldOf(path, owner, { start, end }) {
  const whole = spelledOut(path, moduleAt(path).text.slice(start, end));
  const code = whole.replace(/^readonly |;$|\/\*.*?\*\//gs, "").replace(/\s+/g, " ");
  const comment = commentBefore(path, start);
  if (!comment) undocumented.push(`${path} ${owner}.${/^\w*/.exec(code)[0]}`);
  return `- \`${code}\`. ${comment}${seeAlso(linksIn(path, code))}`;
}

function entryOf({ path, name, parts }, heading) {
  const [{ node, start }] = parts;
  const { text } = moduleAt(path);
  const comment = commentBefore(path, start);
  if (!comment) undocumented.push(`${path} ${name}`);
  if (node.type === "TSInterfaceDeclaration") {
    const bases = node.extends.map((base) => text.slice(base.start, base.end));
    const inherited =
      bases.length > 0 ? ` It has the fields of ${bases.map((base) => `\`${base}\``).join(" and ")} too.` : "";
    const fields = node.body.body.map((field) => fieldOf(path, name, field));
    return [heading, comment + inherited + seeAlso(linksIn(path, bases.join())), fields.join("\n")];
  }
  const code = parts
    .map((part) => spelledOut(path, text.slice(part.node.start, part.node.end)).replace(/^declare /, ""))
    .join("\n");
  const links = linksIn(path, code.replace(name, ""));
  return [heading, `\`\`\`ts\n${code}\n\`\`\``, comment + seeAlso(links)];
}

function libraryPage() {
  const { exports } = JSON.parse(readFileSync("package.json", "utf8"));
  const sections = Object.entries(exports).flatMap(([entry, { types: path }]) => {
    const all = path ? [...moduleAt(path).exported].sort().map((name) => declarationOf(path, name)) : [];
    const isType = ({ parts: [{ node }] }) => /^TS(Interface|TypeAlias)/.test(node.type);
    for (const found of all.filter(isType)) types.set(found.name, found);
    const entries = all.filter((found) => !isType(found)).flatMap((found) => entryOf(found, `### ${found.name}`));
    return path ? [`## quadlift${entry.slice(1)}`, ...entries] : [];
  });
  // A map also visits what is added meanwhile.
  const entries = new Map();
  for (const [name, found] of types) entries.set(name, entryOf(found, `### ${name} (type)`));
  return [
    "# Reference",
    `Every function of the library, and every option and field. [Using the library](api.md) is the place to start. ${NOTICE} from the types. A field with a \`?\` may be absent.`,
    ...sections,
    "## Types",
    ...[...entries.keys()].sort().flatMap((name) => entries.get(name)),
  ];
}

function flagsPage() {
  const help = (...words) => execFileSync(process.execPath, ["dist/cli.js", ...words, "--help"], { encoding: "utf8" });
  const overview = help();
  const commands = [.../Commands:.*?\n\n/s.exec(overview)[0].matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(
    ([, name]) => name,
  );
  const fenced = (text) => `\`\`\`text\n${text.trim()}\n\`\`\``;
  return [
    "# Commands and flags",
    `This is what \`--help\` prints. [Using the command line](command-line.md) is the place to start. ${NOTICE}.`,
    fenced(overview),
    ...commands.flatMap((name) => [`## ${name}`, fenced(help(name))]),
  ];
}

const pages = { "docs/reference.md": libraryPage(), "docs/flags.md": flagsPage() };
const faults = undocumented.map((name) => `${name} has no comment`);
for (const [path, blocks] of Object.entries(pages)) {
  const text = `${blocks.filter(Boolean).join("\n\n")}\n`;
  if (!process.argv.includes("--check")) writeFileSync(path, text);
  else if (readFileSync(path, "utf8") !== text) faults.push(`${path} is stale; run npm run docs`);
}
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
