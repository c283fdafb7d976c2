import { payeeScript } from '../../ark/coin.ts';
import { createForfeit } from '../../ark/offchain.ts';
import { parseAmount } from '../../bytes/amount.ts';
import { within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readToken } from '../../input/user-data.ts';
import { summarizePsbt } from '../../psbt/explaining/summary.ts';
import { unsignedTxid } from '../../psbt/transaction.ts';
import { psbtReport } from '../psbt/input.ts';
import { summaryText } from '../psbt/report.ts';
import type { Command } from '../shared/command.ts';
import { AMOUNT_OPTION, leafWarnings, readCoin, SPEND_OPTIONS } from './coin-input.ts';
import { CLOSURES_ARGUMENT } from './input.ts';

const UNCHECKED_CONNECTOR =
  'Before you sign, check that the connector descends from the batch that pays you. With any other, this gives the VTXO away.';

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    { flags: '--coin <txid:vout>', help: 'the VTXO to give up', required: true },
    AMOUNT_OPTION,
    { flags: '--connector <txid:vout>', help: "the new batch's connector output", required: true },
    { flags: '--connector-amount <amount>', help: "the connector's amount, with a unit: '330 sats'", required: true },
    { flags: '--connector-address <address>', help: "the connector's address on chain", required: true },
    { flags: '--to <address>', help: "the server's forfeit address", required: true },
    ...SPEND_OPTIONS,
  ],
  examples: [
    'ark forfeit tapscripts.json --coin TXID:0 --amount 50000sats --connector TXID:0 --connector-amount 330sats --connector-address ADDRESS --to ADDRESS',
  ],
  async run(context, ...closures) {
    const payee = context.requiredOption('to');
    const { value: to, network } = await readOnNetwork(context.networkChoice, (each) => payeeScript(payee, each));
    const coin = await readCoin(context, closures, network);
    const connector = within('The connector', {}, () => ({
      ...parseOutpoint(readToken(context.requiredOption('connector'))),
      amount: parseAmount(context.requiredOption('connector-amount')),
      script: payeeScript(context.requiredOption('connector-address'), network),
    }));
    const psbt = createForfeit({ coin, connector, to });
    return psbtReport(psbt, {
      json: { txid: formatId(unsignedTxid(psbt)) },
      warnings: [...leafWarnings(coin), UNCHECKED_CONNECTOR],
      showsSummary: true,
      text: () => [...summaryText(psbt, summarizePsbt(psbt)), '', 'You sign input 0. The server signs both inputs.'],
    });
  },
};
