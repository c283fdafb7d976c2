import { sighashScope } from '../bitcoin/sighash-legacy.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { formatSighashType } from '../keys/sighash-type.ts';
import { noteFrom, scriptsNote } from '../psbt/input-scripts.ts';
import type { InputNote, Psbt } from '../psbt/psbt.ts';
import { checkSpendSignatures, type SignatureCheck } from '../psbt/signing/signatures.ts';
import { provenLeaves, type Spend, spendsOf } from '../psbt/signing/spending.ts';
import { requireLocktime } from '../psbt/transaction.ts';
import { encodeSequence, meetsAfter, meetsOlder, SEQUENCE_FINAL, type SpendTiming } from '../script/locktime.ts';
import type { Closure } from './closure.ts';
import { type ArkInput, arkInputOf, conditionFault, signatureFault } from './finalize.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { decodeVtxoScript } from './vtxo-script.ts';

/** The options of `verifyArkPsbt`. */
export interface ArkVerifyOptions {
  /** Keys whose signatures may still be missing, such as the server's. */
  readonly awaiting?: readonly ArkKey[] | undefined;
  /** Sighash types to accept although they leave outputs open to change: NONE and SINGLE, with ANYONECANPAY or not. */
  readonly allowSighashTypes?: readonly number[] | undefined;
  /** The inputs to check, which are all of them by default. For a forfeit, pass `[0]` to skip the connector. */
  readonly inputs?: readonly number[] | undefined;
}

/** The result of `verifyArkPsbt`, with the problems of each input. */
export interface ArkVerification {
  readonly valid: boolean;
  readonly problems: readonly InputNote[];
}

function treeFault(spend: Spend, { tapscripts }: ArkInput): TapwrightError | undefined {
  const { scripts, network } = spend;
  if (scripts.kind !== 'taproot' || provenLeaves(spend).length === 0) {
    return new TapwrightError('script-mismatch', 'Its closure is not in the output that it spends.');
  }
  const revealed = tapscripts && decodeVtxoScript(tapscripts, network);
  if (!revealed || equalBytes(revealed.outputKey, scripts.outputKey)) return undefined;
  return new TapwrightError('script-mismatch', 'The tapscripts that it reveals are not those of the spent output.');
}

function lockFault({ delay, locktime }: Closure, timing: SpendTiming): TapwrightError | undefined {
  if (delay && !meetsOlder(timing, encodeSequence(delay))) {
    return new TapwrightError('lock-not-met', "Its sequence does not meet the closure's delay.");
  }
  if (!locktime || meetsAfter(timing, locktime.value)) return undefined;
  return new TapwrightError('lock-not-met', "The transaction does not meet the closure's lock time.");
}

/** Whoever signs last, such as the server, could send the outputs that no other signature covers anywhere. */
function sighashFault(
  { publicKey, sighashType }: SignatureCheck,
  allowed: readonly number[],
): TapwrightError | undefined {
  if (sighashScope(sighashType).outputs === 'all' || allowed.includes(sighashType)) return undefined;
  const message = `The signature for ${toHex(publicKey)} is ${formatSighashType(sighashType)}, so it does not bind every output.`;
  return new TapwrightError('unbound-output', message, { hint: 'If you mean that, pass allowSighashTypes.' });
}

function faultsOf(
  spend: Spend,
  timing: SpendTiming,
  awaiting: ReadonlySet<string>,
  allowedTypes: readonly number[],
): (TapwrightError | undefined)[] {
  const { input, network } = spend;
  const ark = arkInputOf(input, network);
  if (!ark) return [new TapwrightError('invalid-closure', 'It does not name one Ark closure to spend.')];
  const absent = ark.closure.keys.filter((key, at) => !ark.signatures[at] && !awaiting.has(toHex(key)));
  const checks = checkSpendSignatures(spend);
  const wrong = checks
    .filter(({ verdict }) => verdict !== 'valid')
    .map(({ publicKey, reason }) => `The signature for ${toHex(publicKey)} does not verify. ${reason}`);
  return [
    treeFault(spend, ark),
    lockFault(ark.closure, timing),
    conditionFault(ark, network),
    ...wrong.map((message) => new TapwrightError('invalid-signature', message)),
    ...checks.filter(({ verdict }) => verdict === 'valid').map((check) => sighashFault(check, allowedTypes)),
    signatureFault(absent),
  ];
}

/**
 * Checks the inputs of an Ark PSBT that is not finalized yet. Each closure must be in the output that it spends, and
 * its timelock and condition must be met. Every signature must be present, be valid and cover all outputs. You must
 * check whom the outputs pay.
 */
export function verifyArkPsbt(psbt: Psbt, options: ArkVerifyOptions = {}): ArkVerification {
  const awaiting = new Set(options.awaiting?.map((key) => toHex(arkKey(key, psbt.network, 'An awaited key'))));
  const locktime = requireLocktime(psbt);
  const spends = [...new Set(options.inputs ?? psbt.inputs.keys())].map(spendsOf(psbt));
  const problems = spends.flatMap((spend) => {
    const note = scriptsNote(spend.scripts, spend.index);
    if (note) return [note];
    const timing = { version: psbt.txVersion, locktime, sequence: spend.input.sequence ?? SEQUENCE_FINAL };
    const faults = [attempt(() => faultsOf(spend, timing, awaiting, options.allowSighashTypes ?? []))].flat();
    return faults.flatMap((fault) => (fault ? [noteFrom(fault, spend.index)] : []));
  });
  return { valid: spends.length > 0 && problems.length === 0, problems };
}
