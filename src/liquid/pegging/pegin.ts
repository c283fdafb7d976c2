import { type BlockHeader, headerHash } from '../../bitcoin/block.ts';
import { decodeMerkleBlock, encodeMerkleBlock, provedTransactions } from '../../bitcoin/merkle-block.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { checkInteger, itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { checkFeeRate, type FeeRate, feeForWeight, virtualSize } from '../../bytes/fee-rate.ts';
import type { Txid } from '../../bytes/ids.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import { stackLength } from '../../bytes/writer.ts';
import { COINBASE_MATURITY, decodeTransaction, encodeTransaction } from '../../chain/transaction.ts';
import { draftFunding } from '../../funding/draft.ts';
import { type Funding, fundingOf } from '../../funding/fund.ts';
import { formatUnits, outputOf } from '../../funding/payouts.ts';
import type { FundingRequest, Payment, WalletPlace } from '../../funding/request.ts';
import type { FundingDraft, FundingRules, PlannedSpend } from '../../funding/shapes.ts';
import { readBinary, type UserData } from '../../input/user-data.ts';
import { smallNumberOf } from '../../script/opcodes.ts';
import { burnPayment } from '../funding/issue.ts';
import { LIQUID_FUNDING } from '../funding/rules.ts';
import type { LiquidNetwork } from '../network.ts';
import { encodePeginWitness, type Pegin } from '../peg.ts';
import type { Pset, PsetInputFields } from '../pset/pset.ts';
import { claimScriptOf, depositScript } from './deposit.ts';
import { type NodeAnswer, readSidechain, type Sidechain } from './sidechain.ts';

/**
 * The request of `fundPegin`. What is left after the fee and any payments goes to `change`, which defaults to `claim`.
 */
export interface PeginRequest
  extends Pick<FundingRequest, 'feeRate' | 'change' | 'assets' | 'plan' | 'locktime' | 'random' | 'allowUnbound'>,
    Partial<Pick<FundingRequest, 'payments'>> {
  /** The Elements node's answer to `getsidechaininfo`. */
  readonly sidechain: NodeAnswer;
  /** The descriptor and index that `peginAddress` was given. Its keys sign the claim. */
  readonly claim: WalletPlace;
  /** The deposit, as bytes or hex. */
  readonly parentTransaction: UserData;
  /** The parent node's `gettxoutproof` for that transaction alone. */
  readonly merkleProof: UserData;
  /** The deposit's confirmations. If this is left out, the depth is not checked, and a warning states it. */
  readonly confirmations?: number | undefined;
  /** Claims only this output of the deposit. By default, every output that pays the address is claimed. */
  readonly vout?: number | undefined;
  /**
   * The deposit's fee rate, rounded up. It is needed only if a small claim must burn a subsidy. Such a claim also needs
   * `maxburnamount` in `sendrawtransaction`.
   */
  readonly parentFeeRate?: FeeRate | undefined;
}

const LEGACY_CLAIM =
  'The claim script is from before segwit: sign with allowLegacyWitnessUtxo or --allow-legacy-witness-utxo.';

function refusal(code: string, message: string, hint: string): TapwrightError {
  return new TapwrightError(code, message, { hint, refused: true });
}

/** `bits` is a size in bytes, a sign and 23 bits of the target. */
function hasWork(header: BlockHeader, limit: bigint): boolean {
  const target = BigInt(header.bits & 0x7f_ffff) << BigInt(8 * ((header.bits >>> 24) - 3));
  if (header.bits & 0x80_0000 || target === 0n || target > limit) return false;
  return bytesToBigInt(headerHash(header).toReversed()) <= target;
}

/** The proof's bytes, and how deep its block must lie. */
function checkProof(data: UserData, txid: Txid, sidechain: Sidechain): { merkleProof: Uint8Array; depth: number } {
  const proof = decodeMerkleBlock(within('Merkle proof', {}, () => readBinary(data)));
  const [proved, ...more] = provedTransactions(proof);
  const hint = 'Ask the parent node for gettxoutproof with this txid alone.';
  if (!proved || more.length > 0 || !equalBytes(proved.txid, txid)) {
    throw refusal('invalid-merkle-proof', 'The merkle proof must prove the deposit, and no other transaction.', hint);
  }
  if (!hasWork(proof.header, sidechain.powLimit)) {
    throw refusal(
      'invalid-merkle-proof',
      "The merkle proof's header lacks the work that the sidechain asks for.",
      hint,
    );
  }
  const depth = Math.max(sidechain.depth, proved.index === 0 ? COINBASE_MATURITY : 0);
  return { merkleProof: encodeMerkleBlock(proof), depth };
}

/** The indexes of the outputs that `claimScript` can claim. */
export function depositOutputs(
  { outputs }: BitcoinTransaction,
  claimScript: Uint8Array,
  { federations }: Sidechain,
  network: LiquidNetwork,
): number[] {
  const scripts = federations.map((federation) => depositScript(federation, claimScript, network));
  return outputs.flatMap(({ script }, vout) => (scripts.some((each) => equalBytes(each, script)) ? [vout] : []));
}

export function noDeposit(what: string): TapwrightError {
  return refusal(
    'no-deposit',
    `${what} pays the federation for this claim script.`,
    'Check the descriptor and its index. A deposit to the script of a federation that has expired cannot be claimed.',
  );
}

function depthWarnings(confirmations: number | undefined, depth: number): string[] {
  if (confirmations === undefined) return [`Nodes accept the claim once the deposit has ${depth} confirmations.`];
  if (checkInteger(confirmations, 0, Number.MAX_SAFE_INTEGER, 'The confirmations') >= depth) return [];
  const message = `The deposit has ${confirmations} of the ${depth} confirmations that a claim needs.`;
  throw refusal('immature-pegin', message, `Wait for ${depth - confirmations} more block(s) on the parent chain.`);
}

/** What the federation will pay to spend the deposits, at the rate that the depositor paid and at least 1 sat/vB. */
function subsidyFor(deposits: number, { federations }: Sidechain, paid: FeeRate | undefined): bigint {
  const { script } = itemAt(federations, 0);
  const signatures = smallNumberOf(script[0] ?? 0);
  if (!signatures) throw new TapwrightError('unsupported-federation', "The federation's script is no plain multisig.");
  if (!paid) {
    const message = "A claim this small must burn a subsidy, which follows from the deposit's fee rate.";
    throw refusal('pegin-subsidy', message, 'Give that rate, rounded up, as parentFeeRate or --parent-fee-rate.');
  }
  const rate = checkFeeRate(paid).satPerKvb > 1000n ? paid : { satPerKvb: 1000n };
  return feeForWeight(4 * deposits * virtualSize(4 * 41 + 72 * signatures + script.length), rate);
}

function dues(
  amounts: readonly bigint[],
  sidechain: Sidechain,
  request: PeginRequest,
  network: LiquidNetwork,
): Payment[] {
  const total = sumAmounts(amounts);
  if (total < sidechain.leastPegin) {
    const [found, least] = [total, sidechain.leastPegin].map((amount) => formatUnits(amount, undefined, network));
    const message = `The deposit holds ${found}, and nodes relay no claim for less than ${least}.`;
    throw new TapwrightError('pegin-too-small', message, { refused: true });
  }
  if (total >= sidechain.subsidyThreshold) return [];
  const amount = subsidyFor(amounts.length, sidechain, request.parentFeeRate);
  return [burnPayment({ asset: network.policyAsset, amount })];
}

/** Funding's rules for inputs that are all peg-ins. */
function peginRules(shared: Omit<Pegin, 'amount'>): FundingRules {
  const asPegin = (spend: PlannedSpend): PlannedSpend => {
    const peginWitness = encodePeginWitness({ ...shared, amount: spend.coin.amount });
    const fields: PsetInputFields = {
      peginTransaction: shared.parentTransaction,
      peginMerkleProof: shared.merkleProof,
      peginGenesisHash: shared.parentGenesisHash,
      peginClaimScript: shared.claimScript,
      peginValue: spend.coin.amount,
      peginWitness,
    };
    // The peg-in witness takes the place of an empty one, and makes the script's witness count even if that is empty.
    const weight = spend.weight + stackLength(peginWitness) - (spend.hasWitness ? 1 : 0);
    return { ...spend, fields: { ...spend.fields, ...fields }, weight, hasWitness: true };
  };
  const claiming = (draft: FundingDraft): FundingDraft => ({ ...draft, inputs: draft.inputs.map(asPegin) });
  return {
    ...LIQUID_FUNDING,
    weigh: (draft) => LIQUID_FUNDING.weigh(claiming(draft)),
    assemble: (draft) => LIQUID_FUNDING.assemble(claiming(draft)),
  };
}

/**
 * Funds the claim of a peg-in deposit. The fee comes out of the deposit. It throws these codes:
 * - `no-deposit`: the transaction pays another claim script, or a federation script that has expired.
 * - `pegin-too-small`: the deposit is below the chain's minimum.
 * - `invalid-merkle-proof`: the proof is not for this transaction alone, or its header lacks proof of work.
 * - `immature-pegin`: there are too few `confirmations`. A coinbase deposit needs at least 100.
 * - `pegin-subsidy`: a small claim must burn a subsidy, and `parentFeeRate` is missing.
 */
export function fundPegin(request: PeginRequest, network: LiquidNetwork): Funding<Pset> {
  const { claim, change = claim, payments = [], vout: only } = request;
  const sidechain = readSidechain(request.sidechain, network);
  const { parent } = sidechain;
  const deposit = within('Deposit', {}, () => decodeTransaction(readBinary(request.parentTransaction), parent));
  const txid = parent.chain.txid(deposit);
  const claimScript = claimScriptOf(claim, network);
  const paid = depositOutputs(deposit, claimScript, sidechain, network);
  const vouts = paid.filter((vout) => vout === (only ?? vout));
  if (vouts.length === 0) throw noDeposit(only === undefined ? 'No output' : `Nothing in output ${only}`);
  const { merkleProof, depth } = checkProof(request.merkleProof, txid, sidechain);
  const warnings = [...depthWarnings(request.confirmations, depth), ...(outputOf(claim).segwit ? [] : [LEGACY_CLAIM])];

  const { descriptor, index, branch, secrets } = claim;
  const place = { descriptor, index, branch, secrets, txid };
  const requiredCoins = vouts.map((vout) => ({ ...place, vout, amount: itemAt(deposit.outputs, vout).value }));
  const amounts = requiredCoins.map(({ amount }) => amount);
  const rules = peginRules({
    asset: network.policyAsset,
    parentGenesisHash: parent.genesisHash,
    claimScript,
    parentTransaction: encodeTransaction(deposit, parent, 'stripped'),
    merkleProof,
  });
  const all = [...payments, ...dues(amounts, sidechain, request, network)];
  const draft = draftFunding({ ...request, coins: [], requiredCoins, payments: all, change }, network, rules, {
    needsChange: payments.length === 0,
  });
  const funding = fundingOf(draft, rules) as Funding<Pset>;
  return { ...funding, warnings: [...warnings, ...funding.warnings] };
}
