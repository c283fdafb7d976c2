import { addressOf } from '../address/address.ts';
import { equalBytes } from '../bytes/bytes.ts';
import type { JsonObject } from '../bytes/json.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { SpendingPath } from '../policy/paths/path.ts';
import { describeWhen, describeWho } from '../policy/paths/sentences.ts';
import { formatAsm } from '../script/asm.ts';
import { encodeSequence } from '../script/locktime.ts';
import { formatArkAddress } from './address.ts';
import { type Closure, closureType } from './closure.ts';
import { hashLockOf } from './condition.ts';
import { encodeTapscripts } from './fields.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { encodeVtxoScript, largestLeaf, smallestExitDelay, type VtxoLeaf, type VtxoScript } from './vtxo-script.ts';

/** The options of `explainVtxoScript`. */
export interface ExplainVtxoOptions {
  /** The server's key. Without it, the explanation has no Ark address. */
  readonly server?: ArkKey | undefined;
  /** Keys to call by name in the sentences. */
  readonly names?: Readonly<Record<string, ArkKey>> | undefined;
  /** How many seconds a block counts as when delays are compared. The default is 1. */
  readonly blockSeconds?: number | undefined;
}

/** Says who can spend one leaf of a VTXO script, and when. */
export type LeafExplanation = JsonObject & {
  readonly leaf: number;
  readonly role: 'exit' | 'forfeit' | 'unknown';
  readonly who: string;
  readonly when: string;
};

/** The result of `explainVtxoScript`, ready for JSON. */
export type VtxoExplanation = JsonObject & {
  readonly network: string;
  readonly address: string | undefined;
  readonly scriptPubKey: string;
  /** The same output as an ordinary taproot address. The server does not know about payments to it. */
  readonly onchainAddress: string | undefined;
  /** The tapscripts as one value, as PSBTs carry them. */
  readonly tapTree: string;
  readonly leaves: readonly LeafExplanation[];
};

function sentences(
  closure: Closure,
  network: Network,
  keyName: (key: Uint8Array) => string,
): { who: string; when: string } {
  const { keys, condition, delay, locktime } = closure;
  const lock = condition && hashLockOf(condition);
  const locks = { older: delay && encodeSequence(delay), after: locktime?.value, template: undefined };
  const path: SpendingPath<Uint8Array> = { keys, groups: [], hashes: lock ? [lock] : [], possible: true, ...locks };
  const other = condition && !lock ? `, meeting the condition ${formatAsm(condition)}` : '';
  return { who: describeWho(path, { keyName }) + other, when: describeWhen(path, network, { exact: true }) };
}

function explainLeaf(leaf: VtxoLeaf, network: Network, keyName: (key: Uint8Array) => string): LeafExplanation {
  const { index, closure, script, hash, controlBlock } = leaf;
  return {
    leaf: index,
    role: !closure ? 'unknown' : closure.delay ? 'exit' : 'forfeit',
    type: closure && closureType(closure),
    ...(closure ? sentences(closure, network, keyName) : { who: formatAsm(script), when: 'not known' }),
    keys: closure?.keys.map(toHex),
    delay: closure?.delay && { ...closure.delay },
    locktime: closure?.locktime && { ...closure.locktime },
    condition: closure?.condition && toHex(closure.condition),
    script: toHex(script),
    leafHash: toHex(hash),
    controlBlock: toHex(controlBlock),
  };
}

/** Explains who can spend a VTXO and when. The result also has the addresses and each leaf's control block. */
export function explainVtxoScript(vtxo: VtxoScript, options: ExplainVtxoOptions = {}): VtxoExplanation {
  const { server, names } = options;
  const { network } = vtxo;
  const named = Object.entries({ ...names, ...(server && { server }) }).map(([name, key]) => ({
    name,
    key: arkKey(key, network, `The key for ${name}`),
  }));
  const keyName = (key: Uint8Array): string =>
    named.find((each) => equalBytes(each.key, key))?.name ?? `${toHex(key.subarray(0, 4))}...`;
  const tapscripts = encodeVtxoScript(vtxo);
  const delay = smallestExitDelay(vtxo, options);
  return {
    network: network.name,
    address: server === undefined ? undefined : formatArkAddress(vtxo, server, network),
    taprootKey: toHex(vtxo.outputKey),
    merkleRoot: toHex(vtxo.merkleRoot),
    scriptPubKey: toHex(vtxo.script),
    onchainAddress: addressOf(vtxo.script, network),
    tapscripts: tapscripts.map(toHex),
    tapTree: toHex(encodeTapscripts(tapscripts)),
    smallestExitDelay: delay && { ...delay },
    largestLeaf: largestLeaf(vtxo).index,
    leaves: vtxo.leaves.map((leaf) => explainLeaf(leaf, network, keyName)),
  };
}
