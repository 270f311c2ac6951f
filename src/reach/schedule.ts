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
  const inside = [...new Set(wanted)].filter((t) => t < end);
  const grid = Array.from({ length: segments + 1 }, (_, k) => end * (k / segments));
  const kept = grid.filter((t) => inside.every((other) => Math.abs(t - other) > 1e-12 * end) || t === 0 || t === end);
  const times = [...kept, ...inside].sort((a, b) => a - b);
  return { times, restarts: inside.map((t) => times.indexOf(t)).sort((a, b) => a - b) };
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
