import { type FeeRate, parseFeeRate } from '../../bytes/fee-rate.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

export const CEILING_OPTION: Option = {
  flags: '--max-fee-rate <N>',
  help: 'refuse a higher rate, in sat/vB; 0 lifts the ceiling (default: 1000)',
};

export function chosenCeiling(context: Context): FeeRate | false | undefined {
  const text = context.option('max-fee-rate');
  const rate = text === undefined ? undefined : parseFeeRate(text);
  return rate?.satPerKvb === 0n ? false : rate;
}
