import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { TRUC_VERSION } from '../interpreter/relay/policy.ts';
import { silentRules } from '../psbt/silent.ts';
import { isUnconfirmed, parentVersion } from './ancestors.ts';
import { placeChange, plannedLocktime, settledLocktime, shuffled } from './arrange.ts';
import { assetName, toPayouts } from './payouts.ts';
import { checkRelayable } from './relay.ts';
import type { FundingRequest, Payment } from './request.ts';
import { balance } from './selection/balance.ts';
import type { Job } from './selection/job.ts';
import type { FundingDraft, FundingRules, Payout, PlannedSpend } from './shapes.ts';
import { isSilentChange, isSilentPayout, type Spends } from './silent.ts';
import { planSpends } from './spends.ts';
import { coinWarnings } from './warnings.ts';

/** What a draft starts from where it builds on, or replaces, another transaction. */
export interface DraftStart extends Pick<Job, 'leastFee' | 'needsChange'> {
  /** They go before the request's coins, and keep their indexes. */
  readonly inputs?: readonly PlannedSpend[] | undefined;
  /** They go before the request's payments. */
  readonly outputs?: readonly Payout[] | undefined;
  /** Whether change must follow those outputs. */
  readonly pinsOutputs?: boolean | undefined;
  /** Whether shuffling may move the required coins. */
  readonly movesRequired?: boolean | undefined;
  readonly txVersion?: number | undefined;
  /** The version, unless the request or its silent payments need another. */
  readonly psbtVersion?: FundingRequest['psbtVersion'];
}

function versionOf({ txVersion }: FundingRequest, inputs: readonly PlannedSpend[], start: DraftStart): number {
  if (txVersion !== undefined && txVersion !== 2 && txVersion !== TRUC_VERSION) {
    throw new TapwrightError('out-of-range', "A funded transaction's version is 2 or 3.");
  }
  const inherits = inputs.some(({ coin }) => isUnconfirmed(coin) && parentVersion(coin) === TRUC_VERSION);
  return txVersion ?? start.txVersion ?? (inherits ? TRUC_VERSION : 2);
}

/** The fields of silent payments are for version 2 alone (BIP 375 and 376). */
function psbtVersionOf({ inputs, outputs, psbtVersion }: FundingDraft): FundingDraft['psbtVersion'] {
  if (!outputs.some(isSilentPayout) && !inputs.some(({ coin }) => coin.psbtEntries)) return psbtVersion;
  if (psbtVersion !== 0) return 2;
  throw new TapwrightError('forbidden-psbt-field', 'A PSBT of version 0 can neither make nor spend a silent payment.');
}

/** Chooses coins and change for each asset. The asset that pays the fee goes last, when all other weight is known. */
export function draftFunding(
  given: FundingRequest,
  network: Network,
  rules: FundingRules,
  start: DraftStart = {},
): FundingDraft {
  const { inputs: first = [], outputs: fixed = [], leastFee, needsChange } = start;
  const request = { ...given, locktime: plannedLocktime(given) };
  const { required, optional, locked, unsafe } = planSpends(request, network);
  const inputs = [...first, ...required];
  const outputs = [...fixed, ...toPayouts(request.payments, network, rules)];
  const assetOf = (item: Pick<Payment, 'asset'>): string => assetName(item, network, rules);
  const others = new Map([...outputs, ...inputs.map(({ coin }) => coin)].map((item) => [assetOf(item), item.asset]));
  others.delete('');

  const { locktime, psbtVersion, feeRate } = request;
  const txVersion = versionOf(request, inputs, start);
  const balanced = ({ inputs, optional }: Spends): FundingDraft => {
    let draft: FundingDraft = { network, inputs, outputs, fee: 0n, locktime, psbtVersion, txVersion, feeRate };
    for (const [name, asset] of [...others, ['', undefined] as const]) {
      const holds: Job['holds'] = (item) => assetOf(item) === name;
      const spends = optional.filter(({ coin }) => holds(coin));
      const held = { locked: locked.filter(holds), unsafe: unsafe.filter(holds) };
      draft = balance(draft, { request, rules, leastFee, needsChange, asset, spends, ...held, holds });
    }
    return draft;
  };
  const spends = { inputs, optional };
  const isSilent = outputs.some(isSilentPayout) || isSilentChange(request, network);
  const draft = isSilent ? silentRules(network).fund(spends, balanced, request, network) : balanced(spends);
  checkRelayable(draft, rules, request.allowNonstandard);
  const pinned = start.movesRequired ? first.length : inputs.length;
  return {
    ...draft,
    psbtVersion: psbtVersionOf(draft) ?? start.psbtVersion,
    outputs: placeChange(draft.outputs, request, start.pinsOutputs ? fixed.length : 0),
    inputs: request.shuffleInputs ? shuffled(draft.inputs, pinned, request.random) : draft.inputs,
    locktime: settledLocktime(draft, given),
    warnings: [...(draft.warnings ?? []), ...coinWarnings(draft, request)],
  };
}
