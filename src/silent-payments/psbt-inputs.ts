import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { hash160 } from '../bytes/hash.ts';
import type { Network } from '../chain/chain.ts';
import { evenPoint, type XOnlyKey } from '../keys/public-key.ts';
import type { Psbt, PsbtInput } from '../psbt/psbt.ts';
import { previousTransactionFault, spentOutput } from '../psbt/utxo.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { classifyScript } from '../script/templates.ts';
import { withoutAnnex } from '../taproot/annex.ts';
import { controlBlockRoot, decodeControlBlock } from '../taproot/control-block.ts';
import { leafHash } from '../taproot/tree.ts';
import { tweakPublicKey, UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { hasUnspendableKey, isLaterSegwit } from './input-keys.ts';

// What a receiver will make of each input of a PSBT, whether it is final or not.

export interface InputPart {
  /** `unknown` while the PSBT lacks what would tell. */
  readonly role: 'shares' | 'passive' | 'unknown';
  /** Of one that shares, in 33 bytes, once the PSBT names it. */
  readonly publicKey?: Uint8Array | undefined;
  /** The hash of that key, where the coin has no more. */
  readonly keyHash?: Uint8Array | undefined;
  /** Of a taproot input that shares: whether its internal key is shown to be another than H. */
  readonly showsKeyPath?: (() => boolean) | undefined;
  /** What the PSBT says of the input and the coin's script does not bear out, or what it does not say. */
  readonly doubt?: string | undefined;
}

const pushesOf = ({ finalScriptSig = EMPTY }: PsbtInput): Uint8Array[] =>
  scriptInstructions(finalScriptSig).flatMap(({ data }) => data ?? []);

function hashedKeyPart(input: PsbtInput, keyHash: Uint8Array): InputPart {
  const named = (input.derivations ?? []).map(({ publicKey }) => publicKey);
  const key = [...named, ...(input.finalWitness ?? []), ...pushesOf(input)].find((each) =>
    equalBytes(hash160(each), keyHash),
  );
  if (key) return key.length === 33 ? { role: 'shares', publicKey: key, keyHash } : { role: 'passive' };
  const publicKey = named.find(({ length }) => length === 33);
  return { role: 'shares', publicKey, keyHash, doubt: publicKey && 'its public key is not that of its coin' };
}

/** Only an output that is shown to have H as its internal key can never be spent so that it counts. */
function taprootPart(input: PsbtInput, outputKey: Uint8Array, network: Network): InputPart {
  const stack = withoutAnnex(input.finalWitness ?? []);
  const [script, controlBlock] = stack.slice(-2);
  const leaves = [...(input.tapLeafScripts ?? []), ...(script && controlBlock ? [{ script, controlBlock }] : [])];
  const opens = (internalKey: Uint8Array, root: Uint8Array | undefined): boolean =>
    attempt(() => equalBytes(tweakPublicKey(internalKey as XOnlyKey, root, network).outputKey, outputKey)) === true;
  const leafOpens = (leaf: (typeof leaves)[number]): boolean =>
    attempt(() => {
      const control = decodeControlBlock(leaf.controlBlock);
      const hash = leafHash({ script: leaf.script, version: control.leafVersion }, network);
      return opens(leaf.controlBlock.subarray(1, 33), controlBlockRoot(control, hash, network));
    }) === true;
  const { tapInternalKey, tapMerkleRoot } = input;
  const withH = leaves.filter((leaf) => hasUnspendableKey(leaf.controlBlock));
  if (withH.length === 0 && !(tapInternalKey && equalBytes(tapInternalKey, UNSPENDABLE_KEY))) {
    const showsKeyPath = (): boolean =>
      (!!tapInternalKey && opens(tapInternalKey, tapMerkleRoot)) || leaves.some(leafOpens);
    return { role: 'shares', publicKey: evenPoint(outputKey as XOnlyKey), showsKeyPath };
  }
  const isShown = opens(UNSPENDABLE_KEY, tapMerkleRoot) || withH.some(leafOpens);
  return {
    role: 'passive',
    doubt: isShown ? undefined : 'its coin is not shown to have an unspendable key path',
  };
}

function statedPart(input: PsbtInput, network: Network): InputPart {
  const spent = spentOutput(input, network);
  if (!spent) return { role: 'unknown', doubt: 'it does not say what it spends' };
  const template = classifyScript(spent.script);
  if (template.type === 'p2tr') return taprootPart(input, template.key, network);
  if (template.type === 'p2pkh' || template.type === 'p2wpkh') return hashedKeyPart(input, template.hash);
  if (template.type !== 'p2sh') return { role: 'passive' };
  const redeemScript = [input.redeemScript, pushesOf(input).at(-1)].find(
    (each) => each && equalBytes(hash160(each), template.hash),
  );
  if (!redeemScript) return { role: 'unknown', doubt: 'it lacks the redeem script of its coin' };
  const inner = classifyScript(redeemScript);
  return inner.type === 'p2wpkh' ? hashedKeyPart(input, inner.hash) : { role: 'passive' };
}

export function partOf(input: PsbtInput, network: Network): InputPart {
  const part = statedPart(input, network);
  const isFalse = previousTransactionFault(input, 0, network);
  return isFalse ? { ...part, doubt: 'its previous transaction is not the one that it spends from' } : part;
}

export function checkInputVersions({ inputs, network }: Psbt): void {
  const input = inputs.findIndex((each) => isLaterSegwit(spentOutput(each, network)?.script ?? EMPTY));
  if (input < 0) return;
  const message = `Input ${input} spends a segwit version above 1, and no receiver scans such a transaction (BIP 352).`;
  throw new TapwrightError('silent-input-unfit', message, { input, refused: true });
}
