import { checkLimit, itemAt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { HARDENED, type KeyOrigin } from '../keys/path.ts';
import { classifyScript, type ScriptType } from '../script/templates.ts';
import { branchCount, expandCombo, isRanged } from './branches.ts';
import { type DerivedScript, type DeriveOptions, deriveScripts } from './derive.ts';
import type { Descriptor } from './descriptor.ts';
import { seenScripts } from './seen-scripts.ts';

/** Says which indexes `locateScripts` searches. */
export interface ScriptSearch {
  /** The indexes to search if no hint finds a script. The default is 0 to 999, as in Core. */
  readonly range?: { readonly from: number; readonly to: number } | undefined;
  /** Indexes to try first. */
  readonly hints?: Iterable<number> | undefined;
}

/** The descriptor, branch and index that give a script. For a `combo()`, `descriptor` is the part that matches. */
export interface ScriptLocation extends DeriveOptions {
  readonly descriptor: Descriptor;
  readonly branch: number;
  readonly index: number;
}

export const DEFAULT_RANGE = { from: 0, to: 999 };

/** Each costs a derivation of every key on every branch. No block has room for as many signed inputs. */
const MAX_HINTS = 20_000;

/** The last step of a key's origin is most likely the index. */
export function indexHints(origins: readonly KeyOrigin[]): number[] {
  return origins.flatMap(({ path }) => path.slice(-1).map((step) => step % HARDENED));
}

interface Span {
  from: number;
  to: number;
}

/** Consecutive indexes are derived faster together. */
function runsOf(indexes: readonly number[]): Span[] {
  const runs: Span[] = [];
  for (const index of indexes.toSorted((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.to === index - 1) last.to = index;
    else runs.push({ from: index, to: index });
  }
  return runs;
}

/** What is left of a range once the runs, which are in order, have been tried. */
function gapsIn({ from: first, to: last }: Readonly<Span>, runs: readonly Span[]): Span[] {
  // What is no range goes on as it is, to be refused where it is derived.
  if (!(first <= last)) return [{ from: first, to: last }];
  const gaps: Span[] = [];
  let from = first;
  for (const run of runs) {
    if (run.from > from && from <= last) gaps.push({ from, to: Math.min(last, run.from - 1) });
    from = Math.max(from, run.to + 1);
  }
  return from <= last ? [...gaps, { from, to: last }] : gaps;
}

/** A location with the output that the search derived there. */
export type FoundScript = ScriptLocation & Pick<DerivedScript, 'output'>;

/**
 * `locateScripts`, for callers that go on to use the outputs. No index of a branch is derived twice. The scripts of
 * `inPassing` are reported if the search meets them, and do not prolong it.
 */
export function findScripts(
  scripts: readonly Uint8Array[],
  wallets: readonly Pick<ScriptLocation, 'descriptor' | 'secrets'>[],
  options: ScriptSearch = {},
  inPassing: readonly Uint8Array[] = [],
): Map<string, FoundScript> {
  const noticed = new Set(inPassing.map(toHex));
  const { hints = [], range = DEFAULT_RANGE } = options;
  const found = new Map<string, FoundScript>();
  const missing = new Map<ScriptType, Set<string>>();
  for (const script of scripts) {
    const { type } = classifyScript(script);
    missing.set(type, (missing.get(type) ?? new Set()).add(toHex(script)));
  }
  // All scripts of a branch are of one type, so it is read only while one of that type is missing.
  const branches = wallets.flatMap(({ descriptor: whole, secrets }) =>
    expandCombo(whole).flatMap((descriptor) =>
      Array.from({ length: branchCount(descriptor) }, (_, branch) => {
        const first = itemAt([...deriveScripts(descriptor, { branch, secrets, to: 0 })], 0);
        return {
          source: { descriptor, branch, secrets },
          first,
          seen: seenScripts(descriptor, branch),
          sought: missing.get(classifyScript(first.script).type),
        };
      }),
    ),
  );
  const indexes = [...new Set([0, ...hints])];
  const outside = indexes.filter((index) => index < range.from || index > range.to);
  checkLimit(outside.length, MAX_HINTS, "indexes outside a descriptor's range that key origins point to");
  const tryAll = ({ source, seen, sought }: (typeof branches)[number], derived: Iterable<DerivedScript>): void => {
    if (!sought?.size) return;
    for (const { index, script, output } of derived) {
      const hex = toHex(script);
      seen.note(index, hex);
      if (sought.delete(hex) || (noticed.has(hex) && !found.has(hex))) found.set(hex, { ...source, index, output });
      if (sought.size === 0) return;
    }
  };
  for (const branch of branches) tryAll(branch, [branch.first]);
  const ranged = branches.filter(({ source }) => isRanged(source.descriptor));
  for (const span of [...runsOf(indexes.slice(1)), ...gapsIn(range, runsOf(indexes))]) {
    for (const branch of ranged) {
      const { source, seen, sought } = branch;
      const rest = sought?.size ? seen.restOf(span, sought) : undefined;
      if (rest) tryAll(branch, deriveScripts(source.descriptor, { ...source, ...rest }));
    }
  }
  return found;
}

/**
 * Searches every branch of the descriptors for the given scriptPubKeys. The result maps each script that was found, in
 * hex, to its location.
 */
export function locateScripts(
  scripts: readonly Uint8Array[],
  wallets: readonly Pick<ScriptLocation, 'descriptor' | 'secrets'>[],
  options: ScriptSearch = {},
): Map<string, ScriptLocation> {
  return new Map([...findScripts(scripts, wallets, options)].map(([hex, { output: _, ...place }]) => [hex, place]));
}
