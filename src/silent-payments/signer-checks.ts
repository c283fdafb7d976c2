import { TapwrightError } from '../bytes/error.ts';
import { type DerivationPath, formatPath } from '../keys/path.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { unvouchedInputs } from '../psbt/signing/vouching.ts';
import type { SilentSigner } from '../psbt/silent.ts';
import { isScanPath } from './paths.ts';
import { secretOf } from './shares.ts';
import { checkSighashType, inspect } from './verify.ts';

// What a signer owes beyond BIP 375, whose checks take the PSBT's word for what the other parties' coins are.

/** A share is the key times any point that the PSBT's maker names. With a scan key, that would find its payments. */
export function checkSharing(input: number, paths: readonly DerivationPath[], sighashType?: number): void {
  checkSighashType(sighashType);
  const path = paths.find(isScanPath);
  if (!path) return;
  const message = `Input ${input} asks for an ECDH share of the scan key at ${formatPath(path)}, which would show the payments that it receives.`;
  throw new TapwrightError('silent-input-unfit', message, { input, refused: true });
}

/** Only a taproot signature covers the scripts that other inputs spend, and those decide which keys a receiver adds up. */
function checkVouched(psbt: Psbt, isForeign: (input: number) => boolean): void {
  const input = psbt.inputs.length > 1 ? unvouchedInputs(psbt).find(isForeign) : undefined;
  if (input === undefined) return;
  const message = `Input ${input} is not known to be yours and has no previous transaction. If it misstates its coin, the silent payment is never found.`;
  throw new TapwrightError('missing-previous-transaction', message, {
    input,
    refused: true,
    hint: 'Add it with updatePsbt() or `psbt update --prev-tx`.',
  });
}

/**
 * Nobody can prove a share for an input whose internal key is H. But anyone can prove a global one, by adding a taproot
 * input whose key cancels the rest. A receiver then skips the first input, and comes to another sum.
 */
function checkNoneHidesH(psbt: Psbt, isForeign: (input: number) => boolean): void {
  const { parts, groups } = inspect(psbt);
  if (!groups.some(({ isGlobal }) => isGlobal)) return;
  const taproot = [...parts.keys()].filter((at) => parts[at]?.showsKeyPath && isForeign(at));
  const input = taproot.length > 1 ? taproot.find((at) => !parts[at]?.showsKeyPath?.()) : undefined;
  if (input === undefined) return;
  const message = `Another party made the ECDH share for all inputs, and input ${input} does not show that a receiver will count it.`;
  throw new TapwrightError('unproved-silent-output', message, {
    input,
    refused: true,
    hint: 'Add its internal key with updatePsbt() or `psbt update`, or have each party make the shares of its own inputs.',
  });
}

export function checkOtherInputs(psbt: Psbt, { isTaproot, derives, keyAt }: SilentSigner): void {
  const { parts } = inspect(psbt);
  const isForeign = (input: number): boolean => {
    const part = parts[input];
    return !derives(input) && !(part?.role === 'shares' && secretOf(part, keyAt?.(input)) !== undefined);
  };
  if (!isTaproot) checkVouched(psbt, isForeign);
  checkNoneHidesH(psbt, isForeign);
}
