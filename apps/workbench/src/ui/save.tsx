import type { ComponentChildren, JSX } from 'preact';

/** Long enough for a browser that first asks where to save. */
const LINK_LIFE_MS = 60_000;

interface SaveProps {
  /** The file's name. */
  readonly name: string;
  readonly data: string | Uint8Array;
  readonly class?: string;
  readonly children: ComponentChildren;
}

/** Saves a file that is made in the page. No request is involved. */
export function SaveButton({ name, data, class: look, children }: SaveProps): JSX.Element {
  const save = (): void => {
    const part = typeof data === 'string' ? data : data.slice();
    const href = URL.createObjectURL(new Blob([part], { type: 'application/octet-stream' }));
    Object.assign(document.createElement('a'), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), LINK_LIFE_MS);
  };
  return (
    <button type="button" class={look} onClick={save}>
      {children}
    </button>
  );
}
