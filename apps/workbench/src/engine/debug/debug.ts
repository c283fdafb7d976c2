import { formatId, TapwrightError, type UserData } from 'tapwright/bytes';
import type { Network, SpentOutputs, Transaction } from 'tapwright/chain';
import { decodeData, type NetworkChoice } from 'tapwright/decode';
import {
  type Failure,
  prepareVerification,
  type RuleSet,
  type Verdict,
  verifyInput,
  verifyTransaction,
} from 'tapwright/interpreter';
import { extractTransaction, finalizePsbt, type Psbt, spentOutputs } from 'tapwright/psbt';
import type { OnProgress } from '../jobs.ts';
import { paymentOf, readSpent } from '../spend.ts';
import { type Listing, listingOf } from './listing.ts';

export interface DebugRequest {
  /** A transaction, or a PSBT that has all its signatures. */
  readonly data: UserData;
  readonly spent: UserData;
  readonly choice: NetworkChoice;
  readonly rules: RuleSet;
  /** Default the first that does not pass. */
  readonly input?: number | undefined;
}

export interface Fault extends Omit<Failure, 'at'> {
  readonly opcode: string | undefined;
}

export interface Debugging {
  readonly txid: string;
  readonly network: string;
  readonly verdict: Verdict;
  /** The gravest of the whole transaction. */
  readonly fault: Fault | undefined;
  readonly verdicts: readonly Verdict[];
  /** Absent when there is no input. */
  readonly run: (Listing & { readonly input: number; readonly fault: Fault | undefined }) | undefined;
}

interface Spend {
  readonly tx: Transaction;
  readonly spent: SpentOutputs<Transaction>;
  readonly network: Network;
}

/** Unchecked, since a spend that fails is what one comes here to see. */
function finish(psbt: Psbt): Spend {
  const { psbt: final, unfinished } = finalizePsbt(psbt, { verify: false, allowMalleable: true });
  const [note] = unfinished;
  if (note) {
    throw new TapwrightError(note.code, `Input ${note.input} has no witness to run yet. ${note.message}`, {
      hint: 'Inspect shows what each input lacks.',
    });
  }
  const tx = extractTransaction(final, { verify: false, maxFeeRate: false });
  return { tx, spent: spentOutputs(psbt), network: psbt.network };
}

export async function readSpend({ data, spent, choice }: DebugRequest): Promise<Spend> {
  const decoded = await decodeData(data, choice);
  const payment = await paymentOf(decoded, choice);
  if (!payment) {
    throw new TapwrightError('not-a-transaction', `This was read as “${decoded.kind}”, which spends nothing.`, {
      hint: 'Give a transaction or a signed PSBT.',
    });
  }
  if (payment.psbt) return finish(payment.psbt);
  return { ...payment, spent: readSpent(spent, payment.tx, payment.network) };
}

function faultOf(failure: Failure | undefined): Fault | undefined {
  if (!failure) return undefined;
  const { at, ...fault } = failure;
  return { ...fault, opcode: at?.opcode };
}

export async function debug(request: DebugRequest, onProgress?: OnProgress): Promise<Debugging> {
  const { tx, spent, network } = await readSpend(request);
  const { rules } = request;
  const prepared = await prepareVerification(tx, spent, network);
  const { verdict, error, inputs } = verifyTransaction(tx, spent, prepared, { rules, onProgress });
  const chosen = inputs[request.input ?? error?.input ?? -1] ?? inputs.find((each) => each.error) ?? inputs[0];
  const traced = chosen && verifyInput(tx, chosen.index, spent, network, { rules, trace: true });
  return {
    txid: formatId(network.chain.txid(tx)),
    network: network.name,
    verdict,
    fault: faultOf(error),
    verdicts: inputs.map((input) => input.verdict),
    run: traced && {
      ...listingOf(traced.trace ?? [], traced.error, network.chain.opcodes),
      input: traced.index,
      fault: faultOf(traced.error),
    },
  };
}
