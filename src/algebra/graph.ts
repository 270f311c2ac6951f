/** For each vertex, the vertices that it has an edge to. */
export type Graph = readonly (readonly number[])[];

/** The strongly connected components, each in increasing order (Tarjan's algorithm, without recursion). */
export function stronglyConnected(graph: Graph): number[][] {
  const components: number[][] = [];
  const visited = new Int32Array(graph.length);
  const low = new Int32Array(graph.length);
  const nextEdge = new Int32Array(graph.length);
  const open: number[] = [];
  const closed = graph.length + 1;
  let count = 0;
  for (let root = 0; root < graph.length; root++) {
    const path = visited[root] === 0 ? [root] : [];
    while (path.length > 0) {
      const v = path[path.length - 1];
      if (visited[v] === 0) {
        low[v] = visited[v] = ++count;
        open.push(v);
      }
      const w: number | undefined = graph[v][nextEdge[v]];
      if (w === undefined) {
        path.pop();
        if (low[v] !== visited[v]) continue;
        const component = open.splice(open.lastIndexOf(v));
        for (const member of component) low[member] = closed;
        components.push(component.sort((a, b) => a - b));
      } else if (visited[w] === 0) {
        path.push(w);
      } else {
        low[v] = Math.min(low[v], low[w]);
        nextEdge[v]++;
      }
    }
  }
  return components;
}

/** The vertices that can be reached from the starts, nearest first. */
export function breadthFirst(graph: Graph, starts: Iterable<number>): number[] {
  const reached = new Set(starts);
  for (const v of reached) for (const w of graph[v]) reached.add(w);
  return [...reached];
}
