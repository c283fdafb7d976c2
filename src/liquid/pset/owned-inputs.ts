import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { issuanceKeyScript } from '../blinding-keys/derive.ts';
import type { FixedBlinding } from '../confidential/blind.ts';
import { explicitOpening, type Opening } from '../confidential/commitments.ts';
import { unblindOutput } from '../confidential/unblind.ts';
import { explicitAmountOf } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import type { Pset } from './pset.ts';
import { issuanceOf } from './transaction.ts';

/** An input that belongs to the party who is blinding, with its opening. */
export interface OwnedInput {
  readonly index: number;
  readonly opening: Opening;
  /**
   * The key that will unblind the input's issuance. `unblindInputs` sets the key that Elements' wallet would derive, or
   * else the input's own key. Without one, a random key is used and is not kept.
   */
  readonly issuanceKey?: PrivateKey | undefined;
  /** Gives the output at the same index this input's blinders, for a covenant that compares the two commitments. */
  readonly keepsBlinders?: boolean | undefined;
  /** @internal How the output at the same index must be blinded. */
  readonly fixedBlinding?: FixedBlinding | undefined;
}

/**
 * The private blinding keys of your inputs, as a list to try on every input or as the result of `blindingKeyFinder`.
 */
export type InputKeys = readonly PrivateKey[] | ((script: Uint8Array) => readonly PrivateKey[]);

/** The options of `unblindInputs` and `blindPset`. */
export interface OwnedInputOptions {
  /** The indexes of the inputs that are yours. Give them when a shared PSET has explicit inputs. */
  readonly inputs?: readonly number[] | undefined;
}

/** Surjection proofs range over every input, so a blinder needs all the coins and not only its own. */
export function allSpent(pset: Pset): LiquidOutput[] {
  return spentOutputs(pset).map((spent, input) => {
    if (spent) return spent;
    const message = `Input ${input} has no UTXO field, and blinding needs the output that every input spends.`;
    throw new TapwrightError('missing-utxo', message, { input });
  });
}

async function open(pset: Pset, index: number, spent: LiquidOutput, keys: InputKeys): Promise<OwnedInput | undefined> {
  const candidates = typeof keys === 'function' ? keys(spent.script) : keys;
  const input = itemAt(pset.inputs, index);
  // Elements' wallet derives an issuance's key from a script that names the outpoint.
  const derived = typeof keys === 'function' && issuanceOf(input) ? keys(issuanceKeyScript(input))[0] : undefined;
  const explicit = explicitAmountOf(spent);
  if (explicit) return { index, opening: explicitOpening(explicit), issuanceKey: derived ?? candidates[0] };
  for (const key of spent.rangeProof.length > 0 ? candidates : []) {
    const opening = await unblindOutput(spent, key, pset.network);
    if (opening) return { index, opening, issuanceKey: derived ?? key };
  }
  return undefined;
}

export function cannotOpen(input: number, spent: LiquidOutput): TapwrightError {
  if (spent.rangeProof.length > 0) {
    return new TapwrightError('cannot-unblind', `None of the blinding keys opens input ${input}.`, {
      input,
      refused: true,
    });
  }
  const hint = 'Add its whole previous transaction, witnesses included.';
  return new TapwrightError('missing-range-proof', `Input ${input} has no range proof, so it cannot be unblinded.`, {
    input,
    hint,
  });
}

/**
 * Returns the inputs that are yours, each with its amount and blinders. A blinded input is yours if the keys unblind
 * it. Explicit inputs show no owner, so they count as yours unless the keys unblind some blinded inputs and not others.
 * To override this, pass `inputs`.
 */
export async function unblindInputs(
  pset: Pset,
  keys: InputKeys,
  options: OwnedInputOptions = {},
): Promise<OwnedInput[]> {
  const { inputs } = options;
  const spent = allSpent(pset);
  const opened: OwnedInput[] = [];
  for (const index of new Set(inputs ?? spent.keys())) {
    const coin = itemAt(spent, index, 'input');
    const owned = await open(pset, index, coin, keys);
    if (owned) opened.push(owned);
    else if (inputs) throw cannotOpen(index, coin);
  }
  const blinded = opened.filter(({ index }) => !explicitAmountOf(itemAt(spent, index)));
  return inputs || blinded.length === 0 || opened.length === spent.length ? opened : blinded;
}
