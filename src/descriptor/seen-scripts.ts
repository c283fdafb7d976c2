import type { Descriptor } from './descriptor.ts';

// Only a search of the whole range shows that a payee's script is not the wallet's, and every payment has a payee.

/** About half a megabyte a branch. */
const MOST_KEPT = 5000;

/** For each branch, by index, the script in hex. Scripts are public, and last as long as their descriptor. */
const seen = new WeakMap<Descriptor, Map<number, string>[]>();

interface Span {
  readonly from: number;
  readonly to: number;
}

/** What searches have derived on one branch. It only ever spares indexes that would give nothing. */
export interface SeenScripts {
  note(index: number, script: string): void;
  /** The span from its first index that has not been derived or gave a sought script; undefined if there is none. */
  restOf(span: Span, sought: ReadonlySet<string>): Span | undefined;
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
    restOf({ from, to }, sought) {
      for (let index = from; index <= to; index++) {
        const script = scripts.get(index);
        if (script === undefined || sought.has(script)) return { from: index, to };
      }
      // What is no range must go on, to be refused where it is derived.
      return from <= to && scripts.has(to) ? undefined : { from, to };
    },
  };
}
