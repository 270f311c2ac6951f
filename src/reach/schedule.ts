// The ends of the segments, and the times at which the error bound starts afresh.

/** Automatic schedules restart every so many time constants of the decay, at most `MAX_RESTARTS` times. */
const PERIODS = [2, 0.5, 0.125];
const MAX_RESTARTS = 40;

/** Even spans, with the wanted restarts among their ends; and the positions of those. */
export function timeGrid(
  end: number,
  segments: number,
  wanted: readonly number[],
): { times: number[]; restarts: number[] } {
  const inside = [...new Set(wanted)].filter((t) => t < end).sort((a, b) => a - b);
  const times = [0];
  for (let k = 1, next = 0; k <= segments; k++) {
    const t = end * (k / segments);
    while (inside[next] < t + 1e-12 * end) times.push(inside[next++]);
    if (k === segments || next === 0 || t - inside[next - 1] > 1e-12 * end) times.push(t);
  }
  return { times, restarts: inside.map((t) => times.indexOf(t)) };
}

export function automaticSchedules(times: readonly number[], decay: number): number[][] {
  const schedules = PERIODS.map((period) => {
    const stride = Math.max(1, Math.round(period / decay / times[1]));
    return Array.from({ length: MAX_RESTARTS }, (_, k) => (k + 1) * stride).filter((k) => k < times.length - 1);
  });
  return [...new Map(schedules.map((schedule) => [schedule.join(), schedule])).values()].filter(
    (schedule) => schedule.length > 0,
  );
}
