import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { formatSighashType } from '../keys/sighash-type.ts';
import type { Psbt } from './psbt.ts';
import { psbtRules } from './rules.ts';
import { effectiveType, hasSignature, partialSighashTypes } from './sighash-types.ts';
import { unsignedTxid } from './transaction.ts';

/** The rules that span fields. Every PSBT that the codec or a role gives out has passed them. */
export function checkPsbt<P extends Psbt>(psbt: P): P {
  const { network } = psbt;
  for (const [index, input] of psbt.inputs.entries()) {
    const { sighashType } = input;
    if (sighashType === undefined) continue;
    // BIP 174: "Signatures for this input must use the sighash type".
    const other = partialSighashTypes(input).find((type) => effectiveType(type) !== effectiveType(sighashType));
    if (other === undefined) continue;
    const [wanted, found] = [sighashType, other].map((type) => formatSighashType(type, network.chain.sighashTypes));
    const message = `Input ${index} asks for sighash type ${wanted} and has a signature of type ${found}.`;
    throw new TapwrightError('sighash-mismatch', message, { input: index });
  }
  psbtRules(network).check?.(psbt);
  return psbt;
}

export function breaksSignature(input: number, change: string): TapwrightError {
  return new TapwrightError('would-break-signature', `${change} would void a signature of input ${input}.`, {
    input,
    hint: 'Make the change on a copy from before it was signed. The signed transaction stays valid, so keep one of its inputs, or both transactions could confirm.',
  });
}

/** Refuses `after` if `before` has signatures and describes another transaction. */
export function checkSameIfSigned(before: Psbt, after: Psbt, change: string): void {
  const signed = before.inputs.findIndex(hasSignature);
  if (signed >= 0 && !equalBytes(unsignedTxid(before), unsignedTxid(after))) throw breaksSignature(signed, change);
}
