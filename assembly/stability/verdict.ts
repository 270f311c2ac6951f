/** What is known of a matrix's eigenvalues. The host has the same numbers. */
export enum Verdict {
  /** All have a negative real part. */
  Dissipative = 0,
  Undecided = 1,
  /** One has a positive real part. */
  Unstable = 2,
}
