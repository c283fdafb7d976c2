import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { withoutAnnex } from '../../taproot/annex.ts';
import { decodeControlBlock } from '../../taproot/control-block.ts';
import { leafHash } from '../../taproot/tree.ts';
import { inputScripts } from '../input-scripts.ts';
import type { Psbt, PsbtInput } from '../psbt.ts';

// Holding taproot inputs to the leaves that the caller chose.

/** The hash of the leaf that an input's final witness reveals (BIP 341). Undefined on the key path. */
export function revealedLeaf(input: PsbtInput, network: Network): Uint8Array | undefined {
  const { finalWitness = [] } = input;
  const [script, block] = withoutAnnex(finalWitness).slice(-2);
  if (!script || !block || inputScripts(input, 0, network).kind !== 'taproot') return undefined;
  const control = attempt(() => decodeControlBlock(block));
  return control instanceof TapwrightError ? undefined : leafHash({ script, version: control.leafVersion }, network);
}

/** The hashes of the leaves that an input has the script of, has a signature for, or reveals. */
export function namedLeaves(input: PsbtInput, network: Network): Uint8Array[] {
  if (!network.chain.taproot) return [];
  const revealed = revealedLeaf(input, network);
  return [
    ...(input.tapLeafScripts ?? []).map((leaf) => leafHash(leaf, network)),
    ...(input.tapScriptSignatures ?? []).map((signature) => signature.leafHash),
    ...(revealed ? [revealed] : []),
  ];
}

export interface LeafChoice {
  /** The inputs that name a chosen leaf. The others are free to take any path. */
  readonly inputs: ReadonlySet<number>;
  has(hash: Uint8Array | undefined): boolean;
}

/** A leaf that no input has is refused: going on would spend by the very path that was to be avoided. */
export function leafChoice({ inputs, network }: Psbt, leaves: readonly Uint8Array[] = []): LeafChoice {
  const chosen = new Set(leaves.map(toHex));
  const named = chosen.size === 0 ? [] : inputs.map((input) => namedLeaves(input, network).map(toHex));
  const known = new Set(named.flat());
  const absent = [...chosen].find((hash) => !known.has(hash));
  if (absent !== undefined) {
    throw new TapwrightError('unknown-leaf', `No input has the leaf ${absent}.`, {
      hint: 'Update the PSBT from its descriptor. If you name no leaf, the smallest witness is used, which may not reveal the leaf that you want.',
    });
  }
  return {
    inputs: new Set(named.flatMap((hashes, index) => (hashes.some((hash) => chosen.has(hash)) ? [index] : []))),
    has: (hash) => !!hash && chosen.has(toHex(hash)),
  };
}

/** The input without the scripts and signatures of any other path. */
export function onChosenLeaves(input: PsbtInput, choice: LeafChoice, network: Network): PsbtInput {
  const { tapKeySignature: _, tapLeafScripts = [], tapScriptSignatures = [], ...rest } = input;
  return {
    ...rest,
    tapLeafScripts: tapLeafScripts.filter((leaf) => choice.has(leafHash(leaf, network))),
    tapScriptSignatures: tapScriptSignatures.filter((signature) => choice.has(signature.leafHash)),
  };
}
