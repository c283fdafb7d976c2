import { fromHex, toHex } from 'tapwright/bytes';
import { type Psbt, psbtLocktime } from 'tapwright/psbt';
import { decodeLocktime, decodeSequence, meetsLock, SEQUENCE_FINAL } from 'tapwright/script';
import { describePsbt, type InputSigningReport, type PathReport, type SigningReport } from 'tapwright/wallet';
import { signerNames } from '../inspect/signer-names.ts';
import { type Needs, needsOf, type Signer, signerPalette } from '../needs.ts';
import { preimagesIn } from './preimages.ts';
import type { Purse } from './purse.ts';

/** Who has signed a whole payment, and who is still needed. */
export interface Roster {
  readonly next: SigningReport['next'];
  /** `signed` counts among the `inputs` that have this signer and did not come back final. */
  readonly signers: readonly { readonly signer: Signer; readonly signed: number; readonly inputs: number }[];
  /** For each set of like inputs, the alternatives that would complete it. */
  readonly needed: readonly { readonly inputs: readonly number[]; readonly ways: readonly Needs[] }[];
  /** What is lacking, where that is more than signatures. */
  readonly lacks: readonly string[];
  /** An input that is not final has a path with a hash lock. */
  readonly hasHashLock: boolean;
}

const MAX_PATHS = 200;
const MAX_WAYS = 6;

/** Whether the transaction's lock time and the input's sequence allow the path (BIP 65 and 112). */
function isOpen({ older, after }: PathReport, psbt: Psbt, index: number): boolean {
  const sequence = psbt.inputs[index]?.sequence ?? SEQUENCE_FINAL;
  const wait = older === undefined ? undefined : decodeSequence(older);
  if (wait && (psbt.txVersion < 2 || !meetsLock(decodeSequence(sequence), wait))) return false;
  if (after === undefined) return true;
  return sequence !== SEQUENCE_FINAL && meetsLock(decodeLocktime(psbtLocktime(psbt) ?? 0), decodeLocktime(after));
}

/** The part of a path that has not signed. A group that needs all who are left becomes plain keys. */
function remainder({ keys, groups }: PathReport, signed: ReadonlySet<string>): Pick<PathReport, 'keys' | 'groups'> {
  const left = groups
    .map((group) => {
      const open = group.keys.filter((name) => !signed.has(name));
      return { threshold: group.threshold - (group.keys.length - open.length), keys: open };
    })
    .filter(({ threshold }) => threshold > 0);
  const isWhole = (group: (typeof left)[number]): boolean => group.threshold === group.keys.length;
  return {
    keys: [...keys.filter((name) => !signed.has(name)), ...left.filter(isWhole).flatMap((group) => group.keys)],
    groups: left.filter((group) => !isWhole(group)),
  };
}

export function rosterOf(psbt: Psbt, purse: Purse | undefined): Roster {
  const report = describePsbt(psbt, { maxPaths: MAX_PATHS });
  const [nameOf, signerOf] = [signerNames(psbt, purse), purse?.signerOf ?? signerPalette()];
  const tally = new Map<string, { signed: number; inputs: number }>();
  const needed = new Map<string, { inputs: number[]; ways: Needs[] }>();
  const lacks: string[] = [];
  const waysOf = (input: InputSigningReport, called: (name: string) => Signer): Needs[] => {
    const signed = new Set(input.signed.map(({ name }) => name));
    // A taproot key that nobody can sign for looks like any other, but is not among these.
    const able = new Set([...signed, ...input.couldSign.map(({ name }) => name)]);
    const opened = new Set(preimagesIn(psbt.inputs[input.index]).map(({ hash }) => toHex(hash)));
    const ways = (input.paths ?? [])
      .filter((path) => isOpen(path, psbt, input.index) && path.keys.every((name) => able.has(name)))
      .map((path) => {
        const hashes = path.hashes.filter(({ hash }) => !opened.has(hash)).map(({ hash }) => ({ hash: fromHex(hash) }));
        const rest = { ...remainder(path, signed), hashes, older: undefined, after: undefined };
        return needsOf({ ...rest, template: undefined, possible: true }, called, psbt.network);
      });
    const sizeOf = ({ signers, groups, extras }: Needs): number =>
      groups.reduce((sum, { threshold }) => sum + threshold, signers.length + extras.length);
    // A path with nobody left lacks something else, which only the library's own words can say.
    if (ways.some((way) => sizeOf(way) === 0)) return [];
    const distinct = new Map(ways.map((way) => [JSON.stringify(way), way]));
    return [...distinct.values()].sort((a, b) => sizeOf(a) - sizeOf(b)).slice(0, MAX_WAYS);
  };
  for (const input of report.inputs) {
    const all = [...input.signed, ...input.couldSign];
    const names = new Map(all.map((signer) => [signer.name, nameOf(signer)]));
    const called = (name: string): Signer => signerOf(names.get(name) ?? name);
    const signed = new Set(input.signed.map(nameOf));
    for (const name of new Set(all.map(nameOf))) {
      const count = tally.get(name) ?? { signed: 0, inputs: 0 };
      tally.set(name, { signed: count.signed + Number(signed.has(name)), inputs: count.inputs + 1 });
    }
    const ways = input.next === 'signer' ? waysOf(input, called) : [];
    // Keys are sorted anew for each address, so their order must not set like inputs apart.
    const byTone = (signers: readonly Signer[]): Signer[] => signers.toSorted((a, b) => a.tone - b.tone);
    const sorted = ways.map((way) => ({
      ...way,
      signers: byTone(way.signers),
      groups: way.groups.map((group) => ({ ...group, signers: byTone(group.signers) })),
    }));
    const id = sorted
      .map((way) => JSON.stringify(way))
      .sort()
      .join();
    if (ways.length === 0) lacks.push(...input.lacks.map((lack) => `Input ${input.index}: ${lack}`));
    else needed.set(id, { inputs: [...(needed.get(id)?.inputs ?? []), input.index], ways: sorted });
  }
  const signers = [...tally].map(([name, count]) => ({ signer: signerOf(name), ...count }));
  return {
    next: report.next,
    signers: signers.sort((a, b) => a.signer.tone - b.signer.tone),
    needed: [...needed.values()],
    lacks,
    hasHashLock: report.inputs.some(
      ({ next, paths }) => next !== 'extractor' && paths?.some(({ hashes }) => hashes.length > 0),
    ),
  };
}
