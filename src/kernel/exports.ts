/** An address in kernel memory. */
export type Address = number;

/** What both modules have. Booleans cross as 0 and 1. */
export interface ArenaFunctions {
  allocate(bytes: number): Address;
  bytesReserved(): number;
  ranOutOfMemory(): number;
  rewind(maxBytes: number): void;
}

/** The functions of assembly/search/index.ts, where each is documented. */
export interface SearchFunctions extends ArenaFunctions {
  loadSystem(data: Address): void;
  workDone(): number;

  openSearch(expiries: Address): void;
  takeShare(index: number, count: number): void;
  setTailBound(state: number, bound: number): void;
  plant(maxOrder: number, firstState: number, wantVariables: number): void;
  explore(maxNodes: number, maxWork: number): number;
  nodesVisited(): number;
  solution(): Address;
  position(): Address;
  seek(finished: Address, length: number): void;

  openDraft(): void;
  addToDraft(monomials: Address, count: number): number;
  draftMembers(): Address;
  draftSize(): number;
  openGreedy(): void;
  construct(maxWork: number): number;
  openImprovement(seed: number): void;
  improve(order: number, maxWork: number): number;
}

/** Those of assembly/index.ts. */
export interface KernelFunctions extends ArenaFunctions {
  pausedFrames(): Address;
  /** Added by Asyncify. The state is 0 when running, 1 when saving the frames, and 2 when restoring them. */
  asyncify_get_state(): number;
  asyncify_start_unwind(frames: Address): void;
  asyncify_stop_unwind(): void;
  asyncify_start_rewind(frames: Address): void;
  asyncify_stop_rewind(): void;

  eigenvalues(size: number, count: number, matrices: Address, out: Address): void;

  loadPolynomials(data: Address, coefficients: Address): Address;
  loadBlocks(data: Address, coefficients: Address): Address;
  openBlocks(stateCount: number, blockCount: number): Address;
  addLayer(blocks: Address, args: Address, data: Address, exponents: Address): void;
  openLocator(field: Address, blocks: Address, jacobian: Address): Address;
  locatePoints(
    locator: Address,
    rigorous: number,
    centres: Address,
    radii: Address,
    count: number,
    locations: Address,
  ): void;
  openJudge(blocks: Address, dimension: number): Address;
  judgeBoxes(
    judge: Address,
    rigorous: number,
    lambda: number,
    centres: Address,
    radii: Address,
    start: number,
    count: number,
    stopAtFailure: number,
    verdicts: Address,
  ): number;
  judgeBlock(judge: Address, lambda: number, centres: Address, radii: Address, k: number, block: number): number;
  spectrumAt(judge: Address, lambda: number, point: Address, out: Address): void;

  encloseAll(
    polynomials: Address,
    blocks: Address,
    count: number,
    centres: Address,
    radii: Address,
    values: Address,
    valueRadii: Address,
  ): void;
  rangesOver(polynomials: Address, blocks: Address, count: number, corners: Address, out: Address): void;

  openTracker(system: Address, degrees: Address, equations: number): Address;
  trackPaths(tracker: Address, tolerance: number, points: Address, count: number, reached: Address): void;
  openSubdivision(locator: Address, corners: Address): Address;
  subdivide(subdivision: Address, maxBoxes: number, region: Address, found: Address): number;

  openCoupling(kind: number, size: number, starts: Address, columns: Address, values: Address): Address;
  evaluateAll(formulas: Address, input: Address, output: Address): void;
  openStepper(rates: Address, state: Address): Address;
  advance(stepper: Address, maxSteps: number): number;

  openProgram(instructions: Address, count: number, indices: Address, slots: Address, stateCount: number): Address;
  supplyCode(program: Address, index: number): void;
  run(program: Address, point: Address, results: Address): void;
  setSlack(slack: number): void;
  openField(rates: Address, work: number, lanes: number): Address;
  supplyMass(field: Address, mass: Address): void;
  supplyJacobian(field: Address, jacobian: Address, count: number, rows: Address, columns: Address): void;
  setFloor(integrator: Address, state: number, factor: number): void;
  restart(integrator: Address, relative: number, absolute: number, horizon: number): void;
  cross(integrator: Address, t: number, horizon: number, reset: Address): void;
  openIntegrator(
    field: Address,
    clock: number,
    scheme: number,
    end: number,
    samples: Address,
    sampleCount: number,
  ): Address;
  integrate(integrator: Address, maxSteps: number): number;
  stateOf(integrator: Address): Address;

  primeBelow(odd: number): number;
  characteristicPolynomials(
    size: number,
    count: number,
    matrices: Address,
    limbs: number,
    primes: Address,
    primeCount: number,
    out: Address,
  ): void;
}
