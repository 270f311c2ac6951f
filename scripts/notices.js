// The licences of the packages whose code is bundled into dist/.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

function noticeOf(folder) {
  const { name, version, license, author } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying)/i.test(file));
  if (files.length === 0 && license === undefined) throw new Error(`${name} is bundled, and states no licence`);
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
  return `${name} ${version} (${license})\n\n${texts.join("\n\n") || `By ${author?.name ?? author}. Its package has no licence file.`}\n`;
}

/** For the outputs of esbuild's metafiles. AssemblyScript's standard library is part of the kernels. */
export function noticesFor(outputs) {
  const paths = outputs.flatMap(({ inputs }) => Object.keys(inputs).filter((path) => inputs[path].bytesInOutput > 0));
  const folders = paths.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const notices = [...new Set([...folders, "node_modules/assemblyscript"])].sort().map(noticeOf);
  return ["The files in this folder include code from these packages.\n", ...notices].join(`\n${"=".repeat(80)}\n\n`);
}
