import { formatAmount } from '../../bytes/amount.ts';
import { feeRateOf, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { Funding } from '../../funding/fund.ts';
import { otherAsset } from '../../funding/payouts.ts';
import type { Coin } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import { analyzePsbt } from '../../psbt/explaining/analysis.ts';
import { psbtReport } from '../psbt/input.ts';
import { nextStep, paymentsText } from '../psbt/report.ts';
import type { Report } from '../shared/command.ts';
import { dim } from '../shared/text.ts';

export function fundingReport(funding: Funding, warnings: readonly string[]): Report {
  const { psbt, fee, weight, coins, changeOutputs } = funding;
  const inputs = coins.map(({ txid, vout, amount, asset }) => ({
    txid: formatId(txid),
    vout,
    amount: String(amount),
    asset: asset && formatId(asset),
  }));
  const holding = ({ amount, asset }: Coin): string => {
    const other = otherAsset(asset, psbt.network, fundingRules(psbt.network));
    return other ? `${amount} of ${formatId(other)}` : formatAmount(amount, psbt.network.units[0]);
  };
  const change = changeOutputs.length > 0 ? `Change is output ${changeOutputs.join(', ')}.` : 'There is no change.';
  return psbtReport(psbt, {
    json: { fee: String(fee), weight, inputs, changeOutputs },
    warnings: [...warnings, ...funding.warnings],
    showsSummary: true,
    text: () => [
      {
        rows: coins.map((coin, index) => [dim(`Input ${index} `), holding(coin), formatOutpoint(coin)]),
        alignRight: [1],
      },
      ...paymentsText(psbt),
      '',
      `At most ${virtualSize(weight)} vB once signed: ${formatFeeRate(feeRateOf(fee, weight))}. ${change} ${nextStep(analyzePsbt(psbt))}`,
    ],
  });
}
