import { TapwrightError } from '../bytes/error.ts';
import { once } from '../bytes/memo.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { branchCount, expandCombo } from '../descriptor/branches.ts';
import { type DerivedOutput, deriveOutput, deriveScripts } from '../descriptor/derive.ts';
import {
  type FoundScript,
  findScripts,
  indexHints,
  type ScriptLocation,
  type ScriptSearch,
} from '../descriptor/locate.ts';
import type { SecretDescriptor } from '../descriptor/parse.ts';
import type { DescriptorSearch, UpdatingDescriptor } from './descriptor-search.ts';
import { keyOrigins, type Psbt } from './psbt.ts';
import { spentOutputs } from './utxo.ts';

// Which inputs and outputs are a wallet's. Only a derived script proves it: key origins merely say where to look.

/** A script that a descriptor derives. */
export interface OwnScript {
  readonly branch: number;
  readonly index: number;
  /** One for each descriptor that derives it. They may differ in their private keys or their blinding key. */
  derivations(): readonly { readonly wallet: SecretDescriptor; readonly output: DerivedOutput }[];
}

/** Each list is searched for on first use. Signing needs the inputs alone, and their key origins soon give them away. */
export interface Ownership {
  readonly wallets: readonly SecretDescriptor[];
  inputs(): readonly (OwnScript | undefined)[];
  outputs(): readonly (OwnScript | undefined)[];
}

export function walletOf(given: UpdatingDescriptor, network: Network): SecretDescriptor {
  const wallet = 'descriptor' in given ? given : { descriptor: given, secrets: [] };
  const { name, chain } = wallet.descriptor.network;
  if (chain.name === network.chain.name) return wallet;
  throw new TapwrightError('wrong-network', `The descriptor is for ${name}, and the PSBT for ${network.name}.`);
}

type Branch = Omit<ScriptLocation, 'index'>;
type WalletBranch = Branch & { readonly wallet: SecretDescriptor };

function firstScript({ descriptor, branch, secrets }: Branch): string {
  return [...deriveScripts(descriptor, { branch, secrets, to: 0 })].map(({ script }) => toHex(script)).join();
}

/** Branches that start with one script are the only ones that can share a later one. */
function branchesByFirstScript(wallets: readonly SecretDescriptor[]): Map<string, WalletBranch[]> {
  const groups = new Map<string, WalletBranch[]>();
  for (const wallet of wallets) {
    for (const descriptor of expandCombo(wallet.descriptor)) {
      for (let branch = 0; branch < branchCount(descriptor); branch++) {
        const entry = { wallet, descriptor, branch, secrets: wallet.secrets };
        const script = firstScript(entry);
        if (!groups.get(script)?.push(entry)) groups.set(script, [entry]);
      }
    }
  }
  return groups;
}

type Scripts = readonly (Uint8Array | undefined)[];

/** Searches for scripts, and keeps what it finds of those that may be asked for `later`. */
function scriptFinder(
  wallets: readonly SecretDescriptor[],
  search: ScriptSearch,
): (scripts: Scripts, later?: readonly Uint8Array[]) => (OwnScript | undefined)[] {
  const groups = once(() => branchesByFirstScript(wallets));
  const found = new Map<string, OwnScript>();
  const firsts = new Map<ScriptLocation['descriptor'], string[]>();
  const peersOf = (place: ScriptLocation): WalletBranch[] => {
    const known = firsts.get(place.descriptor) ?? [];
    firsts.set(place.descriptor, known);
    const first = known[place.branch] ?? firstScript(place);
    known[place.branch] = first;
    return groups().get(first) ?? [];
  };
  const note = (hex: string, place: FoundScript): void => {
    const outputOf = (peer: Branch): DerivedOutput =>
      peer.descriptor === place.descriptor && peer.branch === place.branch
        ? place.output()
        : deriveOutput(peer.descriptor, place.index, peer);
    const derivations = once(() =>
      peersOf(place)
        .map((peer) => ({ wallet: peer.wallet, output: outputOf(peer) }))
        .filter(({ output }) => toHex(output.script) === hex),
    );
    found.set(hex, { branch: place.branch, index: place.index, derivations });
  };
  // Those with private keys go first, so that a public addr() or raw() cannot stand in for one of them.
  const turns = [true, false]
    .map((signs) => wallets.filter(({ secrets }) => secrets.length > 0 === signs))
    .filter(({ length }) => length > 0);
  const unfound = (scripts: Scripts): Uint8Array[] =>
    scripts.flatMap((script) => (script && !found.has(toHex(script)) ? [script] : []));
  return (scripts, later = []) => {
    for (const [turn, some] of turns.entries()) {
      const sought = unfound(scripts);
      if (sought.length === 0) break;
      for (const [hex, place] of findScripts(sought, some, search, turn === 0 ? unfound(later) : [])) note(hex, place);
    }
    return scripts.map((script) => script && found.get(toHex(script)));
  };
}

/** Looks within `range`, and at each index that a key origin of the PSBT points to. */
export function ownershipOf(
  psbt: Psbt,
  descriptors: readonly UpdatingDescriptor[],
  search: DescriptorSearch,
): Ownership {
  const wallets = descriptors.map((given) => walletOf(given, psbt.network));
  if (wallets.length === 0) return { wallets, inputs: () => [], outputs: () => [] };
  // Copies, since the outputs may be searched for after the caller has changed its data.
  const range = search.range && { from: search.range.from, to: search.range.to };
  const paid = psbt.outputs.map(({ script }) => new Uint8Array(script));
  const finder = once(() =>
    scriptFinder(wallets, { range, hints: indexHints([...psbt.inputs, ...psbt.outputs].flatMap(keyOrigins)) }),
  );
  const spent = (): Scripts => spentOutputs(psbt).map((output) => output?.script);
  return { wallets, inputs: once(() => finder()(spent(), paid)), outputs: once(() => finder()(paid)) };
}
