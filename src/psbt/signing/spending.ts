import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, itemAt, TapwrightError } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { XOnlyKey } from '../../keys/public-key.ts';
import { controlBlockRoot, decodeControlBlock } from '../../taproot/control-block.ts';
import { leafHash } from '../../taproot/tree.ts';
import { type TweakedKey, tweakPublicKey } from '../../taproot/tweak.ts';
import { type InputScripts, inputScripts } from '../input-scripts.ts';
import type { Psbt, PsbtInput, TapLeafScript } from '../psbt.ts';
import { unsignedTransaction } from '../transaction.ts';
import { spentOutputs } from '../utxo.ts';

/** One input as the signer, the finalizer and the analysis see it. */
export interface Spend {
  readonly index: number;
  readonly input: PsbtInput;
  readonly scripts: InputScripts;
  readonly network: Network;
  readonly xpubs: Psbt['xpubs'];
  /** What a signature of this type must sign; on the key path without `leafHash`. */
  digest(sighashType: number, leafHash?: Uint8Array): Uint8Array;
  /** The spent output's key, if this internal key and root give it. */
  opensOutput(internalKey: Uint8Array, merkleRoot: Uint8Array | undefined): TweakedKey | undefined;
}

/** Gives each input's `Spend`. They share what is costly, so that work on all inputs stays linear. */
export function spendsOf(psbt: Psbt): (index: number) => Spend {
  const { network } = psbt;
  const sighasher = once(() => network.chain.sighasher(unsignedTransaction(psbt), spentOutputs(psbt), network));
  const tweaked = new Map<string, TweakedKey | TapwrightError>();
  return (index) => {
    const input = itemAt(psbt.inputs, index, 'input');
    const scripts = inputScripts(input, index, network);
    const digest: Spend['digest'] = (sighashType, leaf) => {
      if (scripts.kind === 'taproot') return sighasher().taproot(index, sighashType, { leafHash: leaf });
      if ('scriptCode' in scripts) return sighasher()[scripts.kind](index, scripts.scriptCode, sighashType);
      throw new TapwrightError('not-signable', `Input ${index}: it is not known what its signatures cover.`, {
        input: index,
      });
    };
    const opensOutput: Spend['opensOutput'] = (internalKey, merkleRoot) => {
      const id = toHex(internalKey) + (merkleRoot ? toHex(merkleRoot) : '');
      const key = tweaked.get(id) ?? attempt(() => tweakPublicKey(internalKey as XOnlyKey, merkleRoot, network));
      tweaked.set(id, key);
      if (key instanceof TapwrightError || scripts.kind !== 'taproot') return undefined;
      return equalBytes(key.outputKey, scripts.outputKey) ? key : undefined;
    };
    return { index, input, scripts, network, xpubs: psbt.xpubs, digest, opensOutput };
  };
}

interface HashedLeaf extends TapLeafScript {
  readonly hash: Uint8Array;
}

/** The tapscript leaves whose control blocks prove that they are in the spent output. */
export function provenLeaves({ input, network, opensOutput }: Spend): HashedLeaf[] {
  return (input.tapLeafScripts ?? []).flatMap((leaf) => {
    const control = decodeControlBlock(leaf.controlBlock);
    if (leaf.version !== network.chain.taproot?.leafVersion || control.leafVersion !== leaf.version) return [];
    const hash = leafHash(leaf, network);
    const opened = opensOutput(control.internalKey, controlBlockRoot(control, hash, network));
    return opened?.parity === control.parity ? [{ ...leaf, hash }] : [];
  });
}

/** What the input says of its taproot output. A control block tells both parts, where their own fields are absent. */
export function statedTaproot({ input, network }: Spend): { internalKey?: Uint8Array; merkleRoot?: Uint8Array } {
  const leaf = input.tapLeafScripts?.[0];
  const control = leaf && decodeControlBlock(leaf.controlBlock);
  return {
    internalKey: input.tapInternalKey ?? control?.internalKey,
    merkleRoot: input.tapMerkleRoot ?? (leaf && control && controlBlockRoot(control, leafHash(leaf, network), network)),
  };
}
