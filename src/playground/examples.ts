// The models that the page offers, each with the settings that suit it.

import bistable from "../../examples/bistable.ode?raw";
import brusselator from "../../examples/brusselator.ode?raw";
import cubic from "../../examples/cubic.ode?raw";
import duffing from "../../examples/duffing.ode?raw";
import duffing8 from "../../examples/duffing8.ode?raw";
import enzyme from "../../examples/enzyme.ode?raw";
import kuramoto from "../../examples/kuramoto.ode?raw";
import multistable from "../../examples/multistable.ode?raw";
import pendulum from "../../examples/pendulum.ode?raw";
import stabilizers from "../../examples/stabilizers.ode?raw";
import toggle from "../../examples/toggle.ode?raw";
import waves from "../../examples/waves.ode?raw";

/** The values of the controls, by their ids. A shared link holds the same. */
export type Settings = Readonly<Record<string, string>> & { readonly model: string };

const forStabilize = (model: string): Settings => ({ model, method: "stabilize" });

export const EXAMPLES: Readonly<Record<string, Settings>> = {
  "Brusselator, an oscillator": { model: brusselator },
  "Damped pendulum": { model: pendulum },
  "Toggle switch": { model: toggle },
  "Enzyme reactions": { model: enzyme },
  "Two stable states (the paper's Example 5)": forStabilize(multistable),
  "A cubic (Examples 1 and 2)": forStabilize(cubic),
  "Stabilizers (Example 3)": forStabilize(stabilizers),
  "Duffing oscillator (Section 5.1)": forStabilize(duffing),
  "Bistable reaction (Section 5.2)": forStabilize(bistable),
  "8 oscillators (Section 5.3)": forStabilize(duffing8),
  "10,000 Kuramoto oscillators": { model: kuramoto, spread: "w=-0.5..2.5, th=0..6.28" },
  "FitzHugh–Nagumo waves on a grid": { model: waves, spread: "v=-2..2, r=-0.5..1.3" },
};
