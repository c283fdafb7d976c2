import type { LinkFields, ViewName } from '../link.ts';

// Session storage has one item for each slot, named `tapwright.SLOT`. It is the JSON of `{ version, fields }`, and each
// field is text. A view that has share links keeps a link's fields, and Pay keeps those of engine/pay/keep.ts.

const VERSION = 1;

/** Debug keeps a bare script, and which of the two it shows, apart from its transaction. */
type Slot = ViewName | 'script' | 'debug-subject';

const keyOf = (view: Slot): string => `tapwright.${view}`;

/** What the view held before a reload. Empty if that was nothing, or if it cannot be read. */
export function keptFields(view: Slot): LinkFields {
  try {
    const { version, fields } = JSON.parse(sessionStorage.getItem(keyOf(view)) ?? '{}');
    const entries = version === VERSION ? Object.entries<unknown>(fields) : [];
    return Object.fromEntries(entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
  } catch {
    return {};
  }
}

/** False if the browser has no room or allows no storage. Older work is then gone too, and cannot pass for this. */
export function keepFields(view: Slot, fields: LinkFields): boolean {
  try {
    sessionStorage.removeItem(keyOf(view));
    if (Object.values(fields).some(Boolean))
      sessionStorage.setItem(keyOf(view), JSON.stringify({ version: VERSION, fields }));
    return true;
  } catch {
    return false;
  }
}
