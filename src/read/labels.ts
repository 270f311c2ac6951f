// The names by which to show species whose ids mean nothing.

/** A serial number such as s12 or species_3, or a generated id such as mw013a7c64_…. */
const MEANINGLESS =
  /^(?:_*(?:s|sa|sp|spe|species|id|var|variable|parameter|p|x|y|c|m|n|metaid)?_*\d+|.*[\da-f]{8}.*)$/i;
const LONGEST = 60;

/** Undefined if every id will do. Species of one name are told apart by their compartments, or else keep their ids. */
export function labelsOf(
  quantities: ReadonlyMap<string, { readonly name?: string; readonly compartment?: string }>,
  ids: readonly string[],
): Record<string, string> | undefined {
  const nameOf = (id = ""): string | undefined => {
    const name = quantities
      .get(id)
      ?.name?.replace(/[\s\p{C}]+/gu, " ")
      .trim();
    return name && name.length <= LONGEST ? name : undefined;
  };
  const placed = (id: string): string => {
    const compartment = quantities.get(id)?.compartment;
    return `${nameOf(id)} (${nameOf(compartment) ?? compartment})`;
  };
  const named = ids.filter((id) => MEANINGLESS.test(id) && nameOf(id) !== undefined && nameOf(id) !== id);
  const known = new Set(ids);
  const counts = new Map<string | undefined, number>();
  for (const text of named.flatMap((id) => [nameOf(id), placed(id)])) counts.set(text, (counts.get(text) ?? 0) + 1);
  // No label may pass for another quantity, or for a new variable.
  const isFree = (text: string): boolean => counts.get(text) === 1 && !known.has(text) && !/^(w_*\d+|t)$/.test(text);
  const labels = named.flatMap((id) =>
    [nameOf(id) as string, placed(id)]
      .filter(isFree)
      .slice(0, 1)
      .map((label) => [id, label]),
  );
  return labels.length > 0 ? Object.freeze(Object.fromEntries(labels)) : undefined;
}
