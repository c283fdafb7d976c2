import type { Descriptor } from './descriptor.ts';

// Only a search of the whole range shows that a payee's script is not the wallet's, and every payment has a payee.

/** About half a megabyte a branch. */
const MOST_KEPT = 5000;

/** For each branch, by index, the script in hex. Scripts are public, and last as long as their descriptor. */
const seen = new WeakMap<Descriptor, Map<number, string>[]>();

/** What searches have derived on one branch. It only ever spares a search that would find nothing. */
export interface SeenScripts {
  note(index: number, script: string): void;
  /** Whether every index of the span has been derived, and none gave a sought script. */
  rulesOut(span: { readonly from: number; readonly to: number }, sought: ReadonlySet<string>): boolean;
}

export function seenScripts(descriptor: Descriptor, branch: number): SeenScripts {
  const branches = seen.get(descriptor) ?? [];
  const scripts = branches[branch] ?? new Map<number, string>();
  branches[branch] = scripts;
  seen.set(descriptor, branches);
  return {
    note(index, script) {
      if (scripts.size < MOST_KEPT) scripts.set(index, script);
    },
    rulesOut({ from, to }, sought) {
      for (let index = from; index <= to; index++) {
        const script = scripts.get(index);
        if (script === undefined || sought.has(script)) return false;
      }
      // What is no range must go on, to be refused where it is derived.
      return from <= to && scripts.has(to);
    },
  };
}
