// The report of a check, for people to read.

import type { CheckReport } from "../api/check.js";
import type { Display } from "./display.js";
import { eliminatedSection, equilibria, formatEigenvalues, formatPoint, proof, section, summarized } from "./text.js";

export function checkSummary(report: CheckReport): string {
  const { counts, equilibriaChecked, shard } = report;
  const failures = (["unstable", "marginal", "undecided"] as const).filter((verdict) => counts[verdict] > 0);
  const verdict = report.dissipative
    ? `Dissipative at ${equilibria(equilibriaChecked)}`
    : `${failures.join() === "undecided" ? "Not shown to be" : "Not"} dissipative: of ${equilibria(equilibriaChecked)}, ` +
      failures.map((failure) => `${counts[failure]} ${failure}`).join(", ");
  return `${verdict} (${proof(report)})${shard === undefined ? "" : `; shard ${shard.index}/${shard.count} of ${shard.total} points`}`;
}

export function checkText(report: CheckReport, display: Display): string[] {
  const lines = report.equilibria.flatMap((spectrum) => [
    `${spectrum.index + 1}. ${formatPoint(spectrum)}: ${spectrum.stability}; eigenvalues ${formatEigenvalues(spectrum.eigenvalues)}`,
    ...(spectrum.characteristicPolynomial === undefined
      ? []
      : [`   det(sI - J) = ${spectrum.characteristicPolynomial}`]),
  ]);
  const all = report.equilibria.length === report.equilibriaChecked;
  const title = all ? "Equilibria" : report.dissipative ? "The first equilibria" : "The first equilibria that fail";
  return summarized(
    [
      ...section(`${title}, as (${display.formula(report.states.join(", "))})`, lines),
      ...eliminatedSection(report, display),
    ],
    [...display.notes(), checkSummary(report)],
  );
}
