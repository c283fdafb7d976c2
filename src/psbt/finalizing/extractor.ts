import { formatAmount } from '../../bytes/amount.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, feeForWeight, feeRateOf, formatFeeRate } from '../../bytes/fee-rate.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { assertValid } from '../../interpreter/report.ts';
import { prepareVerification, verifyTransaction } from '../../interpreter/verify.ts';
import { inputScripts } from '../input-scripts.ts';
import { checkNotMessage } from '../message.ts';
import { type InputNote, isFinal, type Psbt } from '../psbt.ts';
import { cachedCurve } from '../signing/signature-cache.ts';
import { checkSilentOutputs } from '../silent.ts';
import { buildTransaction, finalScripts } from '../transaction.ts';
import { checkUtxos, FEE_CEILING, psbtFee, spentOutputs, type UtxoOptions } from '../utxo.ts';
import { finalFailures } from './final-scripts.ts';
import { finalizePsbt } from './finalizer.ts';

/** These options control the checks of `extractTransaction`. */
export interface ExtractOptions extends UtxoOptions {
  /** The rules to verify against, or false to skip verification. The default is `standard`. */
  readonly verify?: 'standard' | 'consensus' | false;
  /** Accepts a transaction that passes every check that can run but cannot be fully verified, such as a peg-in. */
  readonly allowUndetermined?: boolean;
  /** Leaves inputs that are not final without scripts, and verifies only the others. No node accepts such a result. */
  readonly allowUnfinished?: boolean;
  /** Gives the `to_sign` transaction of a PSBT that signs a message (BIP 322). No node accepts it. */
  readonly allowMessage?: boolean;
  /** The highest fee rate to accept, or false for no limit. The default is 1,000 sat/vB. */
  readonly maxFeeRate?: FeeRate | false;
}

const NAMED_INPUTS = 10;
const EXPLAINED_INPUTS = 3;

/** The refusal to extract, with what these inputs lack. `notes` may be empty for an input that lacks nothing. */
export function notFinal(open: readonly number[], notes: readonly InputNote[]): TapwrightError {
  const list = open.slice(0, NAMED_INPUTS).join(', ') + (open.length > NAMED_INPUTS ? ' and more' : '');
  const lacking = [...new Set(notes.map(({ input }) => input))].slice(0, EXPLAINED_INPUTS);
  const reasons = lacking.map((index) => {
    const messages = notes.filter(({ input }) => input === index).map(({ message }) => message);
    return `${open.length > 1 ? `Input ${index}: ` : ''}${messages.join(' ')}`;
  });
  const summary = open.length > 1 ? `Inputs ${list} are not final.` : `Input ${list} is not final.`;
  return new TapwrightError('not-final', [summary, ...reasons].join(' '), {
    input: open[0],
    refused: true,
    unfinished: notes.map((note) => ({ ...note })),
    hint: notes.length === 0 ? 'Nothing is lacking: call finalizePsbt() first.' : undefined,
  });
}

/** The inputs that are not final. An anchor is spent with empty scripts, which BIP 174 leaves unset. */
export function openInputs({ inputs, network }: Psbt): number[] {
  return inputs.flatMap((input, index) =>
    isFinal(input) || inputScripts(input, index, network).type === 'p2a' ? [] : [index],
  );
}

function finalTransaction<T extends Transaction>(psbt: Psbt<T>, options: ExtractOptions): T {
  const { allowUnfinished, allowUtxoMismatch } = options;
  if (!options.allowMessage) checkNotMessage(psbt);
  checkSilentOutputs(psbt);
  const open = openInputs(psbt);
  if (open.length === 0 || allowUnfinished) return buildTransaction(psbt, finalScripts);
  throw notFinal(open, finalizePsbt<Psbt>(psbt, { inputs: open, allowUtxoMismatch }).unfinished);
}

export function checkFee(fee: bigint | undefined, tx: Transaction, network: Network, ceiling: FeeRate): void {
  const hint = 'If you mean it, raise or lift the ceiling with maxFeeRate or --max-fee-rate.';
  if (fee === undefined) {
    throw new TapwrightError('unknown-fee', "The fee cannot be calculated without the inputs' amounts.", {
      refused: true,
      hint,
    });
  }
  const weight = network.chain.feeWeight(tx);
  if (fee <= feeForWeight(weight, ceiling)) return;
  const paid = `${formatAmount(fee, network.units[0])}, or ${formatFeeRate(feeRateOf(fee, weight))}`;
  const message = `The fee is ${paid}, and the ceiling is ${formatFeeRate(ceiling)}.`;
  throw new TapwrightError('fee-too-high', message, { refused: true, fee, hint });
}

/** An unfinished transaction may lack coins or outputs too, so only the scripts that it has are judged. */
function checkFinalInputs(psbt: Psbt, rules: 'standard' | 'consensus', allowUndetermined = false): void {
  const finals = psbt.inputs.flatMap((input, index) => (isFinal(input) ? [index] : []));
  for (const [input, { breaks, message }] of finalFailures(psbt, finals, rules)) {
    if (!breaks && allowUndetermined) continue;
    const code = breaks ? 'invalid-transaction' : 'undetermined-transaction';
    throw new TapwrightError(code, `Input ${input}: ${message}`, { input, refused: true });
  }
}

/**
 * Verifies a finalized PSBT and returns its transaction. Call `finalizePsbt` first.
 *
 * It throws `not-final` if an input is unfinished, `invalid-transaction` if a consensus or relay rule is broken,
 * `undetermined-transaction` if a check cannot run, and `fee-too-high` above `maxFeeRate`. For a legacy input that has
 * only a witness UTXO, the fee check trusts the stated amount.
 */
export function extractTransaction<T extends Transaction>(psbt: Psbt<T>, options: ExtractOptions = {}): T {
  const { verify = 'standard', maxFeeRate = FEE_CEILING } = options;
  const tx = finalTransaction(psbt, options);
  if (!options.allowUtxoMismatch) checkUtxos(psbt);
  if (verify && options.allowUnfinished && openInputs(psbt).length > 0) {
    checkFinalInputs(psbt, verify, options.allowUndetermined);
  } else if (verify) {
    const report = verifyTransaction(
      tx,
      spentOutputs(psbt),
      { ...psbt.network, curve: cachedCurve(psbt) },
      { rules: verify },
    );
    if (report.verdict === 'invalid' || !options.allowUndetermined) assertValid(report);
  }
  if (maxFeeRate) checkFee(psbtFee(psbt), tx, psbt.network, maxFeeRate);
  return tx;
}

/** Loads the proof library if this PSBT needs it, as on Liquid. Pass the result to `extractTransaction`. */
export async function prepareExtraction<P extends Psbt>(
  psbt: P,
  options: Pick<ExtractOptions, 'allowUnfinished' | 'allowMessage'> = {},
): Promise<P> {
  const tx = finalTransaction(psbt, options);
  return { ...psbt, network: await prepareVerification(tx, spentOutputs(psbt), psbt.network) };
}
