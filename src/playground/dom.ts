// Text from a model or a URL enters the page only through `element` and `textContent`, never as markup.
import type { Progress } from "../index.js";

export function byId<Type extends HTMLElement = HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.max(1, Math.round(milliseconds))} ms` : `${(milliseconds / 1000).toFixed(1)} s`;
}

export function progressText({ message }: Progress): string {
  return message[0].toUpperCase() + message.slice(1);
}

export function save(name: string, text: string): void {
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** False where the browser does not allow it. */
export async function copy(text: string): Promise<boolean> {
  return (
    (await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    )) ?? false
  );
}

/** A function that does the work, or does it once more afterwards if it is being done. So a slider never queues up. */
export function coalesced(work: () => Promise<void>): () => Promise<void> {
  let [isBusy, isOutdated] = [false, false];
  return async () => {
    for (isOutdated = true; isOutdated && !isBusy; ) {
      [isBusy, isOutdated] = [true, false];
      await work().finally(() => {
        isBusy = false;
      });
    }
  };
}
