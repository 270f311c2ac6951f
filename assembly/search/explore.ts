// Explores the tree of Algorithm 1 depth first, for a solution of at most a given order, in resumable slices.

import { create } from "../memory/arena";
import { List, list, Span } from "../memory/span";
import { scramble } from "../monomials/table";
import {
  addBranch,
  dropBranchesFrom,
  firstFactors,
  listBranches,
  mostConstrained,
  openBranching,
  secondFactors,
} from "./branching";
import { canMeetAll, openCounting, tally } from "./counting";
import { Memo, openMemos, recall } from "./memo";
import { finishOutput, startOutput, writeMonomials } from "./output";
import { openPacking, packingBound } from "./packing";
import { isSweeping, openStages, setFirstState, setStage } from "./stage";
import {
  addVariable,
  forbid,
  nonsquares,
  openSubproblem,
  order,
  restore,
  Snapshot,
  save,
  sliceStart,
  variables,
} from "./subproblem";
import { advance, nextStage, openSweep, tailsFit } from "./sweep";
import { prescribed, spend, stateCount, work } from "./system";

export enum Outcome {
  /** The slice is used up. */
  Paused = 0,
  /** The variables at hand are a solution. Exploring again looks for the next one. */
  Found = 1,
  /** There is no further solution within the budget. */
  Exhausted = 2,
  /** A nonsquare has too many decompositions to list. */
  TooWide = 3,
}

/** A node on the path from the root, with the subproblem as it stands before its next branch. */
@unmanaged
class Node extends Snapshot {
  branchStart: i32;
  branchEnd: i32;
  /** The branch being explored; all before it are done. */
  branch: i32;
  /** What to tell of the outcome, at the start of a stage. */
  memo: Memo | null;
  solved: bool;
}

let path: List<Node> = changetype<List<Node>>(0);
let depth = 0;
let pristine: Snapshot = changetype<Snapshot>(0);
let budget = 0;
/** Whether the host wants the variables of a solution, rather than only to know that a sweep gets through. */
let constructive = true;
let nodes: i64 = 0;
/** This search takes the subtrees whose number leaves the remainder `share` of `shareCount`. */
let share: u64 = 0;
let shareCount: u64 = 1;

/** Prepares to search the loaded system: in one stage, or as a sweep with the last stage in which each state is remembered. */
export function openSearch(expiries: Span<i32> | null): void {
  openSubproblem();
  openCounting();
  openPacking();
  openBranching();
  openMemos();
  openStages(expiries);
  openSweep();
  path = list<Node>();
  pristine = create<Snapshot>();
  save(pristine);
  depth = 0;
  nodes = 0;
  takeShare(0, 1);
}

/** For a search in one stage. */
export function takeShare(index: i32, count: i32): void {
  share = <u64>index;
  shareCount = <u64>count;
}

/**
 * The tree is dealt out where half its budget is spent. What lies above depends on nothing below, so all searches number
 * the subtrees alike, by their paths. A ban still holds after a branch that is left to another: that one answers for it.
 */
function isLeftToOthers(parent: Node): bool {
  const half = (budget + 1) >> 1;
  if (order() < half || parent.variableCount - prescribed.length >= half) return false;
  let hash: u64 = 0;
  for (let d = 0; d < depth; d++) hash = scramble(hash + <u64>(path[d].branch - path[d].branchStart));
  return hash % shareCount !== share;
}

export function nodesVisited(): f64 {
  return <f64>nodes;
}

/** Starts a tree for P(`firstState`), with at most `maxOrder` variables. */
export function plant(maxOrder: i32, firstState: i32, wantVariables: bool): void {
  restore(pristine);
  dropBranchesFrom(0);
  setFirstState(firstState);
  setStage(firstState - 1);
  budget = maxOrder;
  constructive = wantVariables;
  depth = 0;
  const root = descend(0, null);
  addBranch(0, null, null, 0);
  root.branchEnd = 1;
}

export function explore(maxNodes: f64, maxWork: f64): Outcome {
  const lastNode = nodes + <i64>maxNodes;
  const lastWork = work + <i64>maxWork;
  while (depth > 0) {
    const node = path[depth - 1];
    if (node.branch === node.branchEnd) {
      retreat(node);
    } else {
      if (nodes >= lastNode || work >= lastWork) return Outcome.Paused;
      nodes++;
      const outcome = enterBranch(node);
      if (outcome !== Outcome.Paused) return outcome;
    }
  }
  return Outcome.Exhausted;
}

/** Makes the node's next branch the deepest node. `Paused` says that there is nothing to report. */
function enterBranch(parent: Node): Outcome {
  let memo: Memo | null = null;
  const a = firstFactors[parent.branch];
  const b = secondFactors[parent.branch];
  if (a !== null) {
    addVariable(a, b === null && order() + 1 === budget);
    if (b !== null) addVariable(b, order() + 1 === budget);
  } else {
    const next = nextStage();
    if (next < 0) return succeed(order());
    advance(next);
    if (isSweeping()) memo = recall();
  }
  spend(16);
  const remaining = budget - order();
  if (memo !== null && !constructive && memo.suffices <= remaining) return succeed(order() + memo.suffices);

  const branchStart = firstFactors.length;
  const isOwn = shareCount === 1 || !isLeftToOthers(parent);
  if (isOwn && (memo === null || memo.atLeast <= remaining) && mayHoldSolution(remaining)) {
    const nonsquare = mostConstrained(remaining);
    if (nonsquare < 0) addBranch(branchStart, null, null, 0);
    else if (!listBranches(nonsquare, remaining)) return Outcome.TooWide;
  }
  descend(branchStart, memo);
  return Outcome.Paused;
}

function mayHoldSolution(remaining: i32): bool {
  const unmet = nonsquares.length - sliceStart;
  if (unmet > 0 && remaining === 0) return false;
  if (isSweeping() && !tailsFit(remaining)) return false;
  tally();
  if (!canMeetAll(remaining, 0, 0, 0)) return false;
  return isSweeping() || remaining < 2 || unmet <= remaining || packingBound(stateCount, remaining) <= remaining;
}

function descend(branchStart: i32, memo: Memo | null): Node {
  if (depth === path.length) path.push(create<Node>());
  const node = path[depth++];
  save(node);
  node.branchStart = branchStart;
  node.branch = branchStart;
  node.branchEnd = firstFactors.length;
  node.memo = memo;
  node.solved = false;
  return node;
}

function succeed(finalOrder: i32): Outcome {
  for (let d = 0; d < depth; d++) {
    const node = path[d];
    const memo = node.memo;
    node.solved = true;
    if (memo !== null) memo.suffices = min(memo.suffices, finalOrder - (node.variableCount - prescribed.length));
  }
  descend(firstFactors.length, null);
  return Outcome.Found;
}

function retreat(node: Node): void {
  const memo = node.memo;
  if (memo !== null && !node.solved) memo.atLeast = max(memo.atLeast, budget - order() + 1);
  dropBranchesFrom(node.branchStart);
  if (--depth > 0) finishBranch(path[depth - 1]);
}

/** Every solution with this branch's one variable has been seen, so the later siblings may go without it. */
function finishBranch(node: Node): void {
  restore(node);
  const a = firstFactors[node.branch];
  if (a !== null && secondFactors[node.branch] === null) {
    forbid(a);
    node.forbiddenCount++;
  }
  node.branch++;
}

/** The new variables at hand. */
export function solution(): Span<i32> {
  return writeMonomials(variables.items.from(prescribed.length), order());
}

/** How far the exploration has come: for each node on the path, the number of finished branches. */
export function position(): Span<i32> {
  const out = startOutput();
  for (let d = 0; d < depth; d++) out.push(path[d].branch - path[d].branchStart);
  return finishOutput();
}

/** Takes a freshly planted tree to a `position`. The order of branches depends on the path alone. */
export function seek(finished: Span<i32>, length: i32): void {
  for (let d = 0; d < length && depth === d + 1; d++) {
    const node = path[d];
    for (let i = 0; i < finished[d]; i++) finishBranch(node);
    if (d + 1 < length) enterBranch(node);
  }
}
