// Tapes as functions that a caller may keep for as long as it likes. They share one kernel, since an engine allows only
// about a hundred. When that has filled up it is emptied, and each is loaded again at its next call.

import type { Tape } from "../graph/tape.js";
import type { Limits } from "../limits.js";
import type { Address } from "./exports.js";
import { Kernel } from "./instance.js";
import { Program } from "./program.js";

const MAX_BYTES = 2 ** 26;
const MAX_TAPES = 2_000;
/** Runs are counted in so many at a time. */
const RUNS = 64;

let home: Kernel | undefined;
let [generation, tapeCount] = [0, 0];

interface Loaded {
  readonly generation: number;
  readonly program: Program;
  readonly point: Address;
  readonly results: Address;
}

/** No call allocates, and no double crosses one, where the engine would box it: all go through arrays. */
export class Callable {
  private readonly tape: Tape;
  private readonly limits: Limits;
  private loaded: Loaded | undefined;
  private pointView: Float64Array = new Float64Array(0);
  private resultView: Float64Array = new Float64Array(0);
  private runs = 0;

  constructor(tape: Tape, limits: Limits) {
    this.tape = tape;
    this.limits = limits;
  }

  /** The states, for the caller to set just before `run`. */
  point(): Float64Array {
    // A view is empty once the memory has grown.
    if (this.loaded?.generation !== generation || this.pointView.length === 0) this.load();
    return this.pointView;
  }

  /** The results, until the next call of any tape. */
  run(): Float64Array {
    const { program, point, results } = this.loaded as Loaded;
    if (!program.isCompiled && ++this.runs % RUNS === 0) program.expect(RUNS);
    (home as Kernel).exports.run(program.address, point, results);
    return this.resultView;
  }

  private load(): void {
    const { tape } = this;
    if (home === undefined || this.loaded?.generation !== generation) {
      if (home === undefined || home.call.bytesReserved() > MAX_BYTES || ++tapeCount > MAX_TAPES) {
        home = Kernel.borrow({ ...this.limits, kernelBytes: Infinity });
        home.call.setSlack(0);
        [generation, tapeCount] = [generation + 1, 0];
      }
      const [point, results] = [home.call.allocate(8 * tape.stateCount), home.call.allocate(8 * tape.resultCount)];
      this.loaded = { generation, program: new Program(home, tape), point, results };
    }
    const { point, results } = this.loaded as Loaded;
    [this.pointView, this.resultView] = [home.doubles(point, tape.stateCount), home.doubles(results, tape.resultCount)];
  }
}
