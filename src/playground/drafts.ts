// Keeps what is typed, in this browser alone. Editing something that was loaded starts a new draft, so none is overwritten.

const KEY = "quadlift";
const MAX_DRAFTS = 6;

interface Stored {
  /** The latest first. */
  readonly drafts: readonly string[];
  /** What the editor holds. */
  readonly current?: string;
}

function restored(): Stored {
  try {
    const { drafts, current } = JSON.parse(localStorage.getItem(KEY) ?? "");
    return { drafts: drafts.map(String), current: typeof current === "string" ? current : undefined };
  } catch {
    return { drafts: [] };
  }
}

export let stored = restored();

/** Notes the text of the editor. If it was typed, it takes the place of the draft that it was typed into. */
export function remember(text: string, isTyped: boolean): void {
  const others = stored.drafts.filter((draft) => draft !== stored.current && draft !== text);
  const isReplaced = text.trim() !== "";
  stored = { drafts: isTyped && isReplaced ? [text, ...others].slice(0, MAX_DRAFTS) : stored.drafts, current: text };
  try {
    localStorage.setItem(KEY, JSON.stringify(stored));
  } catch {
    // Storage may be full or forbidden. The drafts then last as long as the page.
  }
}
