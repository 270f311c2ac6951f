// What the host may call of the numerical kernels; src/kernel/exports.ts has the same list with types.

export { openTracker, trackPaths } from "./equilibria/homotopy";
export { openSubdivision, subdivide } from "./equilibria/subdivision";
export { addLayer, encloseAll, openBlocks } from "./functions/blocks";
export { pausedFrames } from "./host/pause";
export { eigenvalues } from "./linalg/eigenvalues";
export { allocate, bytesReserved, ranOutOfMemory, rewind } from "./memory/arena";
export { evaluateAll } from "./network/formulas";
export { openCoupling } from "./network/matrix";
export { applyToPair } from "./network/pairs";
export { advance, openStepper } from "./network/stepper";
export { openField, supplyJacobian, supplyMass } from "./simulation/field";
export { cross, integrate, openIntegrator, restart, setFloor, stateOf } from "./simulation/integrator";
export { openProgram, run, supplyCode } from "./simulation/program";
export { apply, setSlack } from "./simulation/routines";
export { locatePoints, openLocator } from "./stability/enclosure";
export { loadBlocks } from "./stability/jacobian";
export { judgeBlock, judgeBoxes, openJudge, spectrumAt } from "./stability/judge";
export { characteristicPolynomials, primeBelow } from "./stability/modular";
export { loadPolynomials } from "./stability/polynomials";
export { rangesOver } from "./stability/ranges";
