// The minimum degree ordering, with the approximate degrees of Amestoy, Davis and Duff.
//
// Eliminating a vertex joins all its neighbours. That clique is not written out: the vertex stays, as an *element* that
// lists them. Its list is also the pattern of its column in the factors.

import { pace } from "../host/pause";
import { create } from "../memory/arena";
import { List, list, Span, span } from "../memory/span";

/** For each of some keys, a run of `items`. */
@unmanaged
export class Runs {
  starts: Span<i32>;
  items: Span<i32>;
}

/** The values grouped by their keys, each group in the order in which they came. */
export function groupBy(keyCount: i32, keys: Span<i32>, values: Span<i32>, count: i32): Runs {
  const runs = create<Runs>();
  const starts = span<i32>(keyCount + 2);
  runs.starts = starts;
  runs.items = span<i32>(count);
  for (let e = 0; e < count; e++) starts[keys[e] + 2]++;
  for (let key = 0; key < keyCount; key++) starts[key + 2] += starts[key + 1];
  for (let e = 0; e < count; e++) runs.items[starts[keys[e] + 1]++] = values[e];
  return runs;
}

@unmanaged
class Vertex {
  /** Its neighbours and the elements that it belongs to. Once it is an element: where its members start. */
  start: i32;
  length: i32;
  isElement: bool;
  /** An element whose members all belong to a later one. */
  isAbsorbed: bool;
  /** A vertex with very many neighbours is left to the end, since keeping its list would cost more than all else. */
  isHub: bool;
  /** The latest step, from 1, that has met it. */
  seen: i32;
  /** Of an element: how many of its members lie outside the clique of that step. */
  outside: i32;
  degree: i32;
  /** In the list of its degree; −1 at the ends. */
  previous: i32;
  next: i32;
}

@unmanaged
export class Ordering {
  size: i32;
  vertices: Span<Vertex>;
  neighbours: Span<i32>;
  /** For each degree, the first vertex that has it. */
  firsts: Span<i32>;
  leastDegree: i32;
  /** The multiplications of a factorization, so far. */
  work: f64;
  /** For each vertex, the step at which it is eliminated. */
  steps: Span<i32>;
  /** The entries of the factors below the diagonal: each a vertex, and the step whose column it is in. */
  members: List<i32>;
  columns: List<i32>;

  link(i: i32, degree: i32): void {
    const v = this.vertices[i];
    v.degree = degree;
    v.previous = -1;
    v.next = this.firsts[degree];
    if (v.next >= 0) this.vertices[v.next].previous = i;
    this.firsts[degree] = i;
    this.leastDegree = min(this.leastDegree, degree);
  }

  unlink(v: Vertex): void {
    if (v.next >= 0) this.vertices[v.next].previous = v.previous;
    if (v.previous >= 0) this.vertices[v.previous].next = v.next;
    else this.firsts[v.degree] = v.next;
  }

  join(i: i32, step: i32): void {
    const v = this.vertices[i];
    if (v.isElement || v.seen > step) return;
    v.seen = step + 1;
    this.members.push(i);
    this.columns.push(step);
  }

  /** Turns p into an element, whose members are its neighbours and those of the elements that it absorbs. */
  formElement(p: Vertex, step: i32): void {
    const start = this.members.length;
    p.isElement = true;
    for (let i = p.isHub ? this.firsts[this.size] : -1; i >= 0; i = this.vertices[i].next) this.join(i, step);
    for (let k = 0; k < p.length; k++) {
      const other = this.vertices[this.neighbours[p.start + k]];
      this.join(this.neighbours[p.start + k], step);
      if (!other.isElement || other.isAbsorbed) continue;
      other.isAbsorbed = true;
      for (let m = 0; m < other.length; m++) this.join(this.members[other.start + m], step);
    }
    p.start = start;
    p.length = this.members.length - start;
  }

  /** Counts v, a member of the new element, as no longer outside it in each of its other elements. */
  countInside(v: Vertex, step: i32): void {
    for (let k = 0; k < v.length; k++) {
      const element = this.vertices[this.neighbours[v.start + k]];
      if (!element.isElement) continue;
      element.outside = (element.seen > step ? element.outside : element.length) - 1;
      element.seen = step + 1;
    }
  }

  /** Drops from the list of v what the element p covers, at least one entry, and adds p. Returns a bound on the rest. */
  prune(v: Vertex, p: i32, step: i32): i32 {
    const entries = this.neighbours.from(v.start);
    let length = 0;
    let degree = 0;
    for (let k = 0; k < v.length; k++) {
      const other = this.vertices[entries[k]];
      if (entries[k] === p || (other.isElement ? other.isAbsorbed : other.seen > step)) continue;
      entries[length++] = entries[k];
      degree += other.isElement ? other.outside : 1;
    }
    entries[length] = p;
    v.length = length + 1;
    return degree;
  }

  /** Eliminates a vertex of the least degree, and returns that degree. */
  eliminate(step: i32): i32 {
    while (this.firsts[this.leastDegree] < 0) this.leastDegree++;
    // Of the first two, the one that the last step did not touch: a processor can then overlap the steps along a chain.
    const first = this.vertices[this.firsts[this.leastDegree]];
    const pivot =
      first.seen === step && first.next >= 0 && first.degree <= 2 ? first.next : this.firsts[this.leastDegree];
    const p = this.vertices[pivot];
    this.unlink(p);
    this.steps[pivot] = step;
    this.formElement(p, step);
    const members = this.members.items.from(p.start);
    for (let m = 0; m < p.length; m++) this.countInside(this.vertices[members[m]], step);
    for (let m = 0; m < p.length; m++) {
      const v = this.vertices[members[m]];
      if (v.isHub) continue;
      this.unlink(v);
      this.link(members[m], min(p.length - 1 + this.prune(v, pivot, step), this.size - step - 2));
    }
    return p.length;
  }
}

/** For the graph with these edges, each listed in both directions. Null if factorizing would take more than `maxWork`. */
export function minimumDegree(size: i32, from: List<i32>, to: List<i32>, maxWork: f64): Ordering | null {
  const result = create<Ordering>();
  const graph = groupBy(size, from.items, to.items, from.length);
  result.size = size;
  result.neighbours = graph.items;
  result.vertices = span<Vertex>(size);
  result.firsts = span<i32>(size + 1);
  result.steps = span<i32>(size);
  result.members = list<i32>();
  result.columns = list<i32>();
  for (let degree = 0; degree <= size; degree++) result.firsts[degree] = -1;
  const listedBy = span<i32>(size);
  for (let i = 0; i < size; i++) {
    const v = create<Vertex>();
    result.vertices[i] = v;
    v.start = graph.starts[i];
    for (let k = v.start; k < graph.starts[i + 1]; k++) {
      const other = graph.items[k];
      if (other !== i && listedBy[other] <= i) graph.items[v.start + v.length++] = other;
      listedBy[other] = i + 1;
    }
    v.isHub = <f64>v.length > 10 * sqrt(<f64>size);
    result.link(i, v.isHub ? size : v.length);
    if (v.isHub) v.length = 0;
  }

  for (let step = 0; step < size; step++) {
    const degree = <f64>result.eliminate(step);
    result.work += (degree * degree) / 2;
    // The members of a clique are eliminated with nearly its size as their degree, at the least.
    if (result.work + (degree * degree * degree) / 8 > maxWork) return null;
    pace(<i32>(100 * degree) + 100);
  }
  return result;
}
