// What the host may call of the search. It is a module of its own, so that a first search need not compile the others.

export { allocate, bytesReserved, ranOutOfMemory, rewind } from "../memory/arena";
export { addToDraft, draftMembers, draftSize, openDraft } from "./draft";
export { explore, nodesVisited, openSearch, plant, position, seek, solution, takeShare } from "./explore";
export { construct, openGreedy } from "./greedy";
export { improve, openImprovement } from "./improve";
export { setTailBound } from "./sweep";
export { loadSystem, workDone } from "./system";
