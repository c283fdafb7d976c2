import type { Backend } from '../../backend/backend.ts';
import { checkInteger, TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, formatFeeRate } from '../../bytes/fee-rate.ts';
import type { Network } from '../../chain/chain.ts';
import { trialFeeRate } from '../../chain/relay-policy.ts';
import type { SpendOptions } from './purse.ts';

const DEFAULT_TARGET = 6;
/** A server's estimate is believed up to this many times `usualRate`: 200 sat/vB on Bitcoin. */
const MOST_TIMES_USUAL = 200n;

const hint = 'Name the fee rate yourself, with feeRate or --fee-rate.';

/** The least that nodes of every known policy relay. */
export function usualRate(network: Network): FeeRate {
  return { satPerKvb: trialFeeRate(network).satPerKvb / 10n };
}

export async function estimateFeeRate(
  backend: Backend,
  { target = DEFAULT_TARGET, signal }: SpendOptions,
  fallback?: FeeRate,
): Promise<FeeRate> {
  const { minRelayRate } = backend.network;
  const rate = (await backend.feeRate(checkInteger(target, 1, 1008, 'The target in blocks'), { signal })) ?? fallback;
  if (!rate) throw new TapwrightError('no-fee-estimate', 'The backend has no fee estimate.', { hint });
  if (rate.satPerKvb <= MOST_TIMES_USUAL * usualRate(backend.network).satPerKvb)
    return rate.satPerKvb > minRelayRate.satPerKvb ? rate : minRelayRate;
  const message = `The backend estimates ${formatFeeRate(rate)}, which is too high to trust.`;
  throw new TapwrightError('fee-too-high', message, { refused: true, hint });
}
