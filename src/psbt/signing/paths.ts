import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import type { XOnlyKey } from '../../keys/public-key.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { classifyScript } from '../../script/templates.ts';
import { decodeControlBlock } from '../../taproot/control-block.ts';
import { tweakPublicKey } from '../../taproot/tweak.ts';
import { isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { spentOutput } from '../utxo.ts';

// Which of a taproot input's paths its PSBT describes.

/** The keys that a derivation names without placing them in a leaf. Some wallets use BIP 174's field for it. */
export function unplacedKeys({ tapDerivations = [], derivations = [] }: PsbtInput): Uint8Array[] {
  return [
    ...tapDerivations.filter(({ leafHashes }) => leafHashes.length === 0).map(({ publicKey }) => publicKey),
    ...derivations.map(({ publicKey }) => publicKey.subarray(1, 33)),
  ];
}

/**
 * Whether the input names leaves and no internal key. A control block holds that key too, but a spend by it would
 * not reveal the leaf, which may be the point of the transaction.
 */
export function namesLeavesOnly(input: PsbtInput): boolean {
  const { tapLeafScripts: leaves = [], tapInternalKey, tapKeySignature } = input;
  const [first] = leaves;
  if (!first || tapInternalKey || tapKeySignature) return false;
  const { internalKey } = decodeControlBlock(first.controlBlock);
  if (!unplacedKeys(input).some((key) => equalBytes(key, internalKey))) return true;
  return leaves.some(({ script }) =>
    scriptInstructions(script).some(({ data }) => data && equalBytes(data, internalKey)),
  );
}

/** Trying a key with a merkle root costs a tweak for each input, so a long list of keys is not tried. */
const MAX_KEYS_TRIED = 20;

/**
 * States the internal key of each chosen taproot input that lacks one: a key of the signer's that tweaks to the
 * coin's, or with `allowKeyPath` the one in a control block.
 */
export function withInternalKeys<P extends Psbt>(
  psbt: P,
  publicKeys: readonly Uint8Array[],
  { inputs: only, allowKeyPath }: { readonly inputs?: readonly number[]; readonly allowKeyPath?: boolean },
): P {
  const { network } = psbt;
  const xOnly = publicKeys.map((key) => (key.length === 32 ? key : key.subarray(1, 33)) as XOnlyKey);
  const keys = [...new Map(xOnly.map((key) => [toHex(key), key])).values()];
  const byOutputKey = (root?: Uint8Array): Map<string, Uint8Array> =>
    new Map(
      keys.flatMap((key) => {
        const tweaked = attempt(() => tweakPublicKey(key, root, network));
        return tweaked instanceof TapwrightError ? [] : [[toHex(tweaked.outputKey), key] as const];
      }),
    );
  const withoutTree = once(byOutputKey);
  const internalKeyOf = (input: PsbtInput): Uint8Array | undefined => {
    const [leaf] = input.tapLeafScripts ?? [];
    if (leaf) return allowKeyPath ? decodeControlBlock(leaf.controlBlock).internalKey : undefined;
    const spent = spentOutput(input, network);
    const coin = spent && classifyScript(spent.script);
    if (coin?.type !== 'p2tr' || (input.tapMerkleRoot && keys.length > MAX_KEYS_TRIED)) return undefined;
    return (input.tapMerkleRoot ? byOutputKey(input.tapMerkleRoot) : withoutTree()).get(toHex(coin.key));
  };
  if (!network.chain.taproot) return psbt;
  const chosen = only && new Set(only);
  const inputs = psbt.inputs.map((input, at) => {
    const isDue = !input.tapInternalKey && !isFinal(input) && chosen?.has(at) !== false;
    const tapInternalKey = isDue ? internalKeyOf(input) : undefined;
    return tapInternalKey ? { ...input, tapInternalKey } : input;
  });
  return inputs.some((input, at) => input !== psbt.inputs[at]) ? { ...psbt, inputs } : psbt;
}
