// SEEDS=N runs each seeded test on N cases, and prints how many it compared.

export function seeds(usual) {
  return Number(process.env.SEEDS ?? usual);
}

export const LONG = { timeout: 120_000 + 1000 * seeds(0) };

export function tell(what, count) {
  if (process.env.SEEDS) console.log(`compared: ${count} ${what}`);
}
