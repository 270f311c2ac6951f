/** The largest absolute value; 0 of none, and NaN if any is. */
export function largestOf(values: ArrayLike<number>): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) largest = Math.max(largest, Math.abs(values[i]));
  return largest;
}

/** Much faster than `Array.from`, which goes through an iterator. */
export function numbersOf(values: ArrayLike<number>, start = 0, end = values.length): number[] {
  const numbers: number[] = [];
  for (let i = start; i < end; i++) numbers.push(values[i]);
  return numbers;
}
