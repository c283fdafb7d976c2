import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import type { Ownership } from '../../psbt/ownership.ts';
import { isFinal } from '../../psbt/psbt.ts';
import type { SignableOptions } from '../../psbt/rules.ts';
import { sighashTypesIn } from '../../psbt/sighash-types.ts';
import { checkOwnOutputs } from './own-outputs.ts';
import { checkStatedAmounts } from './proofs.ts';
import type { Pset, PsetInput } from './pset.ts';
import { blindingStatus } from './status.ts';
import { checkRangeProofs } from './transaction-proofs.ts';

// What a PSET's blinding must come to before anyone signs it.

/**
 * Whether a PSET is one side of a swap, as a LiquiDEX maker's is: it is blinded, and its signatures leave room for
 * further outputs. Its scalars stay for the taker, who blinds those and so balances the transaction.
 */
export function awaitsTaker(pset: Pset, { inputs, sighashType = SIGHASH.ALL }: SignableOptions = {}): boolean {
  const signing = inputs?.flatMap((index) => pset.inputs[index] ?? []) ?? pset.inputs;
  const typeOf = (input: PsetInput): number =>
    input.sighashType ?? (isFinal(input) ? sighashTypesIn(input)[0] : undefined) ?? sighashType;
  return (
    !!pset.scalars?.length &&
    signing.length > 0 &&
    signing.every((input) => sighashScope(typeOf(input)).outputs !== 'all') &&
    blindingStatus({ ...pset, scalars: undefined }).complete
  );
}

function notBlinded(pset: Pset): TapwrightError | undefined {
  const { complete, outputs, unblindedIssuances } = blindingStatus(pset);
  if (complete) return undefined;
  const hint = 'Every party blinds before anyone signs: use blindPset() or `psbt blind`.';
  const output = outputs.findIndex((state) => state === 'unblinded' || state === 'partly-blinded');
  if (output >= 0) return new TapwrightError('not-blinded', `Output ${output} is not fully blinded.`, { output, hint });
  const [input] = unblindedIssuances;
  if (input !== undefined) {
    return new TapwrightError('not-blinded', `The issuance of input ${input} is not blinded.`, { input, hint });
  }
  return new TapwrightError('not-blinded', 'A blinding scalar is left over, and no output is left to cancel it.', {
    hint: "A swap's maker signs with SINGLE|ANYONECANPAY. Anyone else adds an output and blinds it first.",
  });
}

export function checkBlinding(pset: Pset, options: SignableOptions, own?: Ownership): void {
  if (options.allowUnprovenAmounts) return;
  const fault = awaitsTaker(pset, options) ? undefined : notBlinded(pset);
  if (fault) throw fault;
  checkStatedAmounts(pset);
  checkOwnOutputs(pset, options, own);
  if (!options.allowInvalidProofs) checkRangeProofs(pset);
}
