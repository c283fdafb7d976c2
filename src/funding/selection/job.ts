import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { formatUnits } from '../payouts.ts';
import type { Coin, FundingRequest } from '../request.ts';
import type { FundingDraft, FundingRules, PlannedSpend } from '../shapes.ts';
import { noOpenPath, soonestWait } from '../spends.ts';
import { maturityWait } from './waits.ts';

/** The balancing of one asset. */
export interface Job {
  readonly request: FundingRequest;
  readonly rules: FundingRules;
  /** A floor under a draft's fee. */
  readonly leastFee?: ((draft: FundingDraft) => bigint) | undefined;
  /** Whether change is the only output, and so cannot be given up. */
  readonly needsChange?: boolean | undefined;
  /** Undefined for the asset that pays the fee. */
  readonly asset: Uint8Array | undefined;
  /** Its coins that are free to be chosen. */
  readonly spends: readonly PlannedSpend[];
  /** Its coins that wait for a timelock or a key. */
  readonly locked: readonly Coin[];
  readonly unsafe: readonly Coin[];
  readonly holds: (item: { readonly asset?: Uint8Array | undefined }) => boolean;
}

/** The refusal for a draft that is short although it spends all of `pool` that is worth spending. */
export function shortfall(
  { network }: FundingDraft,
  missing: bigint,
  pool: readonly PlannedSpend[],
  job: Job,
): TapwrightError {
  const { asset, locked, unsafe, spends } = job;
  const wait = soonestWait(locked, job.request);
  if (spends.length === 0 && !locked.every(maturityWait)) return noOpenPath('The coins', wait);
  const unfit = spends.length - pool.length;
  const reasons = [
    locked.length > 0 && `${locked.length} more coin(s) cannot be spent with these keys at this time.`,
    wait && `The first of them can be spent ${wait.text}.`,
    unsafe.length > 0 && `${unsafe.length} coin(s) marked unsafe are spent only when named.`,
    unfit > 0 && `${unfit} coin(s) must confirm first, for their transaction's version, its dust or its ancestors.`,
  ];
  const message = `The coins fall short by ${formatUnits(missing, asset, network)}${asset ? '' : ', the fee included'}.`;
  return new TapwrightError('insufficient-funds', message, {
    missing,
    asset: asset && formatId(asset),
    hint: reasons.filter(Boolean).join(' ') || undefined,
    refused: true,
  });
}
