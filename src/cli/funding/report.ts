import { feeRateOf, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Funding } from '../../funding/fund.ts';
import { otherAsset } from '../../funding/payouts.ts';
import { fundingRules } from '../../funding/rules.ts';
import type { UpdatingDescriptor } from '../../psbt/descriptor-search.ts';
import { analyzePsbt } from '../../psbt/explaining/analysis.ts';
import { type PsbtSummary, summarizePsbt } from '../../psbt/explaining/summary.ts';
import { psbtReport } from '../psbt/input.ts';
import { nextStep, summaryText } from '../psbt/report.ts';
import type { Report } from '../shared/command.ts';

export function fundingReport(funding: Funding, warnings: readonly string[], wallet?: UpdatingDescriptor): Report {
  const { psbt, fee, weight, packageRate, coins, changeOutputs } = funding;
  const inputs = coins.map(({ txid, vout, amount, asset }) => ({
    txid: formatId(txid),
    vout,
    amount: String(amount),
    asset: asset && formatId(asset),
  }));
  const summary = (): PsbtSummary => {
    const found = summarizePsbt(psbt, { descriptors: wallet && [wallet] });
    // The PSET may hide what a coin holds, which the list of coins says.
    const inputs = coins.map(({ amount, asset }, index) => {
      const other = otherAsset(asset, psbt.network, fundingRules(psbt.network));
      return { index, own: found.inputs[index]?.own, amount, asset: other && formatId(other) };
    });
    return { ...found, inputs };
  };
  const change = changeOutputs.length > 0 ? `Change is output ${changeOutputs.join(', ')}.` : 'There is no change.';
  const together = packageRate ? `, and ${formatFeeRate(packageRate)} with its ancestors` : '';
  return psbtReport(psbt, {
    json: {
      fee: String(fee),
      weight,
      inputs,
      changeOutputs,
      packageRate: packageRate && Number(packageRate.satPerKvb) / 1000,
    },
    warnings: [...warnings, ...funding.warnings],
    showsSummary: true,
    text: () => [
      ...summaryText(psbt, summary()),
      '',
      `At most ${virtualSize(weight)} vB once signed: ${formatFeeRate(feeRateOf(fee, weight))}${together}. ${change} ${nextStep(analyzePsbt(psbt))}`,
    ],
  });
}
