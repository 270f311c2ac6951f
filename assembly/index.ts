// What the host may call; src/kernel/exports.ts has the same list with types.

export { openTracker, trackPaths } from "./equilibria/homotopy";
export { openSubdivision, subdivide } from "./equilibria/subdivision";
export { addLayer, encloseAll, openBlocks } from "./functions/blocks";
export { pausedFrames } from "./host/pause";
export { eigenvalues } from "./linalg/eigenvalues";
export { allocate, bytesReserved, ranOutOfMemory, rewind } from "./memory/arena";
export { addToDraft, draftMembers, openDraft } from "./search/draft";
export { explore, nodesVisited, openSearch, plant, position, seek, solution, takeShare } from "./search/explore";
export { construct, openGreedy } from "./search/greedy";
export { improve, openImprovement } from "./search/improve";
export { setTailBound } from "./search/sweep";
export { loadSystem, workDone } from "./search/system";
export { openField, supplyJacobian } from "./simulation/field";
export { integrate, openIntegrator, stateOf } from "./simulation/integrator";
export { locatePoints, openLocator } from "./stability/enclosure";
export { loadBlocks } from "./stability/jacobian";
export { judgeBlock, judgeBoxes, openJudge, spectrumAt } from "./stability/judge";
export { characteristicPolynomials, primeBelow } from "./stability/modular";
export { loadPolynomials } from "./stability/polynomials";
export { rangesOver } from "./stability/ranges";
