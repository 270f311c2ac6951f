// Lists of integers for the host: a length, then that many values. Each is valid until the next.
import { List, list, Span } from "../memory/span";
import { Monomial } from "../monomials/monomial";

let output: List<i32> = changetype<List<i32>>(0);

export function openOutput(): void {
  output = list<i32>();
}

export function startOutput(): List<i32> {
  output.length = 0;
  output.push(0);
  return output;
}

export function finishOutput(): Span<i32> {
  output[0] = output.length - 1;
  return output.items;
}

/** In the form that `readMonomial` reads. */
export function writeMonomials(monomials: Span<Monomial>, count: i32): Span<i32> {
  const out = startOutput();
  for (let i = 0; i < count; i++) {
    const m = monomials[i];
    out.push(m.size);
    for (let j = 0; j < 2 * m.size; j++) out.push(m.powers[j]);
  }
  return finishOutput();
}
