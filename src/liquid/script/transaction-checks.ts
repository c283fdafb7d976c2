import { MAX_MONEY } from '../../bitcoin/chain.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { formatId } from '../../bytes/ids.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import { formFailures } from '../../interpreter/consensus.ts';
import type { RelayTerms } from '../../interpreter/relay/limits.ts';
import { policyFailures } from '../../interpreter/relay/policy.ts';
import { breaksConsensus, breaksPolicy, cannotJudge, type Failure } from '../../interpreter/report.ts';
import type { Subject } from '../../interpreter/rules.ts';
import { OP } from '../../script/opcodes.ts';
import { checkAmounts } from '../confidential/balance.ts';
import type { AssetId } from '../fields.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../network.ts';
import { explicitAmountOf, isFeeOutput } from '../output.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { authorizedPegout, peginFailures, pegoutFailures } from './peg-checks.ts';

// What Elements adds to Core's rules for a whole transaction, under its reject reasons.

type LiquidSubject = Subject<LiquidTransaction>;

function amountIn(output: LiquidOutput, asset: AssetId): bigint | undefined {
  const held = explicitAmountOf(output);
  return held && equalBytes(held.asset, asset) ? held.amount : undefined;
}

function* feeOutputFailures(tx: LiquidTransaction): Generator<Failure> {
  for (const [output, each] of tx.outputs.entries()) {
    if (!isFeeOutput(each)) continue;
    if (isCoinbase(tx)) yield breaksConsensus('bad-cb-fee', 'A coinbase may have no fee output.', { output });
    if (explicitAmountOf(each)?.amount === 0n) {
      yield breaksConsensus('bad-txns-fee-outofrange', 'A fee output may not be zero.', { output });
    }
  }
}

/** An empty script lets anyone spend on Bitcoin. Here it marks a fee, which never becomes a coin. */
function* spentFeeFailures({ tx, spent }: LiquidSubject): Generator<Failure> {
  const input = spent.findIndex((output, index) => output?.script.length === 0 && !tx.inputs[index]?.isPegin);
  if (input >= 0) yield breaksConsensus('bad-txns-inputs-missingorspent', 'A fee output cannot be spent.', { input });
}

function* amountFailures({ tx, spent }: LiquidSubject, network: LiquidNetwork): Generator<Failure> {
  // An input whose spent output is missing is reported as such, and leaves the verdict open.
  if (!spent.every((output) => output !== undefined)) return;
  const fault = checkAmounts(tx, spent, network);
  if (!fault) return;
  const { code, message, input, output } = fault;
  yield code === 'proofs-not-loaded'
    ? cannotJudge(code, message, { cause: 'Pass the network that prepareVerification() gives.' })
    : breaksConsensus('bad-txns-in-ne-out', 'The amounts do not verify.', { cause: message, input, output });
}

export function* liquidConsensusFailures(subject: LiquidSubject): Generator<Failure> {
  const { tx } = subject;
  const network = asLiquidNetwork(subject.network);
  const output = tx.outputs.findIndex(({ value }) => value.kind === 'null');
  if (output >= 0) yield breaksConsensus('bad-txns-vout-amount-invalid', 'The output has no value.', { output });
  // The cap binds the explicit outputs of all assets together. ELIP 203 lifts it for issuances only.
  yield* formFailures(subject, MAX_MONEY);
  yield* feeOutputFailures(tx);
  if (isCoinbase(tx)) return;
  yield* spentFeeFailures(subject);
  yield* peginFailures(tx, network);
  yield* pegoutFailures(tx, network);
  yield* amountFailures(subject, network);
}

function* inputPolicyFailures(each: LiquidInput, input: number, { relay }: LiquidNetwork): Generator<Failure> {
  const { amount, tokens } = each.issuance ?? {};
  if (
    !relay.unlimitedIssuance &&
    [amount, tokens].some((value) => value?.kind === 'explicit' && value.amount > MAX_MONEY)
  ) {
    yield breaksPolicy('issuance-out-of-range', 'This network relays no explicit issuance above 21 million.', {
      input,
    });
  }
  if (!each.isPegin && each.peginWitness.length > 0) {
    yield breaksPolicy('extra-pegin-witness', 'The input has a peg-in witness, but is not a peg-in.', { input });
  }
  if (amount?.kind !== 'confidential' && each.issuanceRangeProof.length > 0) {
    yield breaksPolicy('bad-txin-extra-issuance-rangeproof', 'The range proof belongs to no hidden issuance.', {
      input,
    });
  }
  if (tokens?.kind !== 'confidential' && each.tokenRangeProof.length > 0) {
    yield breaksPolicy('bad-txin-extra-inflation-rangeproof', 'The range proof belongs to no hidden tokens.', {
      input,
    });
  }
}

/** Says so when a fee is too low because it is paid in another asset, as on a chain that was not named. */
function withFeeAsset(failure: Failure, fees: readonly LiquidOutput[], { policyAsset }: LiquidNetwork): Failure {
  const otherAsset = fees.some((fee) => amountIn(fee, policyAsset) === undefined);
  if (failure.code !== 'min relay fee not met' || !otherAsset) return failure;
  return { ...failure, cause: `${failure.cause} Only fees in asset ${formatId(policyAsset)} count.` };
}

export function liquidRelayTerms(subject: LiquidSubject): RelayTerms {
  const { tx, spent } = subject;
  const network = asLiquidNetwork(subject.network);
  const { policyAsset, relay } = network;
  const claimScripts = new Set(spent.filter((_, index) => tx.inputs[index]?.isPegin).map((output) => output?.script));
  return {
    fee: sumAmounts(tx.outputs.filter(isFeeOutput).map((output) => amountIn(output, policyAsset) ?? 0n)),
    feeWeight: network.chain.feeWeight(tx),
    manyDataOutputs: relay.multipleData,
    isAlsoStandard: (script) =>
      script.length === 0 ||
      claimScripts.has(script) ||
      (relay.anyoneCanSpend && script.length === 1 && script[0] === OP._1) ||
      authorizedPegout(script, network) !== undefined,
    canBeDust: (output: LiquidOutput) => output.script.length > 0 && amountIn(output, policyAsset) !== undefined,
  };
}

export function* liquidPolicyFailures(subject: LiquidSubject): Generator<Failure> {
  const { tx } = subject;
  const network = asLiquidNetwork(subject.network);
  for (const [index, input] of tx.inputs.entries()) yield* inputPolicyFailures(input, index, network);
  const fees = tx.outputs.filter(isFeeOutput);
  for (const failure of policyFailures(subject, liquidRelayTerms(subject))) yield withFeeAsset(failure, fees, network);
}
