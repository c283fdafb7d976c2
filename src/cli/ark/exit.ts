import { payeeScript } from '../../ark/coin.ts';
import { formatDelay } from '../../ark/delay.ts';
import { createExit } from '../../ark/exit.ts';
import { itemAt } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { decodeSequence } from '../../script/locktime.ts';
import { psbtReport } from '../psbt/input.ts';
import { paymentsText } from '../psbt/report.ts';
import type { Command } from '../shared/command.ts';
import { AMOUNT_OPTION, leafWarnings, readCoin, SPEND_OPTIONS } from './coin-input.ts';
import { CLOSURES_ARGUMENT } from './input.ts';

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    { flags: '--coin <txid:vout>', help: 'the VTXO, once its transaction is on chain', required: true },
    AMOUNT_OPTION,
    { flags: '--to <address>', help: 'the on-chain address that receives the amount, minus the fee', required: true },
    { flags: '--fee-rate <rate>', help: 'in sat/vB', required: true },
    ...SPEND_OPTIONS,
  ],
  examples: ['ark exit tapscripts.json --coin TXID:0 --amount "50000 sats" --to ADDRESS --fee-rate 4'],
  async run(context, ...closures) {
    const payee = context.requiredOption('to');
    const { value: to, network } = await readOnNetwork(context.networkChoice, (each) => payeeScript(payee, each));
    const coin = await readCoin(context, closures, network);
    const feeRate = parseFeeRate(context.requiredOption('fee-rate'));
    const { psbt, fee, weight } = createExit({ coins: [coin], to, feeRate });
    const { sequence = 0 } = itemAt(psbt.inputs, 0);
    const delay = decodeSequence(sequence);
    return psbtReport(psbt, {
      json: { fee: String(fee), weight, sequence },
      warnings: leafWarnings(coin),
      showsSummary: true,
      text: () => [
        ...paymentsText(psbt),
        '',
        delay && `Nodes accept this transaction ${formatDelay(delay)} after the VTXO confirms.`,
      ],
    });
  },
};
