import { checkLimit } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { HARDENED, type KeyOrigin } from '../keys/path.ts';
import { classifyScript, type ScriptType } from '../script/templates.ts';
import { branchCount, expandCombo, isRanged } from './branches.ts';
import { type DeriveOptions, deriveAddresses } from './derive.ts';
import type { Descriptor } from './descriptor.ts';

export interface ScriptSearch {
  /** The indexes to try for a script that no hint gives away. Default 0 to 999, as in Core. */
  readonly range?: { readonly from: number; readonly to: number } | undefined;
  /** Indexes to try first. */
  readonly hints?: Iterable<number> | undefined;
}

/** Where a script comes from. `descriptor` is never a `combo()`, but the one of its parts that fits. */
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

/** Consecutive indexes are derived faster together. */
function runsOf(indexes: readonly number[]): { from: number; to: number }[] {
  const runs: { from: number; to: number }[] = [];
  for (const index of indexes.toSorted((a, b) => a - b)) {
    const last = runs.at(-1);
    if (last?.to === index - 1) last.to = index;
    else runs.push({ from: index, to: index });
  }
  return runs;
}

/** Looks for scripts on every branch of the descriptors. The result is by script in hex. */
export function locateScripts(
  scripts: readonly Uint8Array[],
  wallets: readonly Pick<ScriptLocation, 'descriptor' | 'secrets'>[],
  options: ScriptSearch = {},
): Map<string, ScriptLocation> {
  const { hints = [], range = DEFAULT_RANGE } = options;
  const found = new Map<string, ScriptLocation>();
  const missing = new Map<ScriptType, Set<string>>();
  for (const script of scripts) {
    const { type } = classifyScript(script);
    missing.set(type, (missing.get(type) ?? new Set()).add(toHex(script)));
  }
  // All scripts of a branch are of one type, so it is read only while one of that type is missing.
  const branches = wallets.flatMap(({ descriptor: whole, secrets }) =>
    expandCombo(whole).flatMap((descriptor) =>
      Array.from({ length: branchCount(descriptor) }, (_, branch) => {
        const [first] = deriveAddresses(descriptor, { branch, secrets, to: 0 });
        return { descriptor, branch, secrets, sought: first && missing.get(classifyScript(first.script).type) };
      }),
    ),
  );
  const indexes = [...new Set([0, ...hints])];
  const outside = indexes.filter((index) => index < range.from || index > range.to);
  checkLimit(outside.length, MAX_HINTS, "indexes outside a descriptor's range that key origins point to");
  const ranges = [{ from: 0, to: 0 }, ...runsOf(indexes.slice(1)), range];
  for (const [round, span] of ranges.entries()) {
    for (const { sought, ...source } of branches) {
      if (!sought?.size || (round > 0 && !isRanged(source.descriptor))) continue;
      for (const { index, script } of deriveAddresses(source.descriptor, { ...source, ...span })) {
        if (sought.delete(toHex(script))) found.set(toHex(script), { ...source, index });
        if (sought.size === 0) break;
      }
    }
  }
  return found;
}
