import type { Backend } from '../../backend/backend.ts';
import { formatAmount, sumAmounts } from '../../bytes/amount.ts';
import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { counted } from '../../bytes/plural.ts';
import { toHex } from '../../bytes/text.ts';
import type { Output } from '../../chain/shapes.ts';
import { encodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import type { UserData } from '../../input/user-data.ts';
import { placePrevouts, readPrevoutList } from '../../interpreter/prevouts.ts';
import type { SilentPaymentKeys } from '../../psbt/silent.ts';
import { silentPaymentAddress } from '../../silent-payments/keys.ts';
import { MOST_LABELS, mayPaySilently, scanSilentPayments } from '../../silent-payments/scan.ts';
import { PREV_TX_OPTION, previousTransactions } from '../psbt/input.ts';
import { BLOCK_OPTION, CHAIN_OPTIONS, namesChain } from '../shared/backend-options.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim, fields, good } from '../shared/text.ts';
import { SILENT_KEYS_OPTIONS, silentKeysReader } from './keys-input.ts';
import { readScanned, type Scanned } from './scan-input.ts';

function chosenLabels(context: Context): number[] {
  const { from, to } = context.range('labels') ?? { from: 1, to: 0 };
  checkLimit(to - from + 1, MOST_LABELS, 'labels');
  return Array.from({ length: to - from + 1 }, (_, at) => from + at);
}

/** By outpoint. A backend is asked for all that is lacking, so it does not learn which transactions pay the keys. */
async function knownOutputs(
  context: Context,
  scanned: Scanned,
  { network }: SilentPaymentKeys,
  backend?: Backend,
): Promise<Map<string, Output>> {
  const { transactions } = scanned;
  const known = new Map(scanned.spent);
  for (const tx of [...transactions, ...(await previousTransactions(context, network))]) {
    const txid = network.chain.txid(tx);
    for (const [vout, output] of tx.outputs.entries()) known.set(formatOutpoint({ txid, vout }), output);
  }
  const add = (
    outpoints: Scanned['transactions'][number]['inputs'],
    outputs: readonly (Output | undefined)[],
  ): void => {
    for (const [at, outpoint] of outpoints.entries()) if (outputs[at]) known.set(formatOutpoint(outpoint), outputs[at]);
  };
  if (context.options('prevouts').length > 0) {
    const [tx, other] = transactions;
    if (!tx || other) throw new TapwrightError('usage', '--prevouts goes with one transaction.');
    const lists = await Promise.all(context.options('prevouts').map((argument) => context.data(argument)));
    add(tx.inputs, placePrevouts(tx, lists.flatMap(readPrevoutList), network, {}));
  }
  const lacking = transactions
    .filter(mayPaySilently)
    .flatMap(({ inputs }) => inputs.filter((input) => !known.has(formatOutpoint(input))));
  if (backend && lacking.length > 0) add(lacking, await backend.outputs(lacking));
  return known;
}

async function scan(context: Context, data: UserData, keys: SilentPaymentKeys, backend?: Backend): Promise<Report> {
  const { network } = keys;
  const labels = chosenLabels(context);
  const scanned = readScanned(data, network);
  const known = await knownOutputs(context, scanned, keys, backend);
  const found = scanSilentPayments(scanned.transactions, keys, {
    labels,
    spent: (each) => known.get(formatOutpoint(each)),
  });
  const coins = found.map(({ txid, vout, amount, script, tweak, label }) => ({
    ...{ txid: formatId(txid), vout, amount: String(amount) },
    ...{ scriptPubKey: toHex(script), tweak: toHex(tweak), label },
  }));
  const about = { address: silentPaymentAddress(keys), network: network.name };
  const inCoins = (amount: bigint): string => formatAmount(amount, network.units[0]);
  const labelNote = (label: number | undefined): string =>
    label === undefined ? '' : label === 0 ? 'change' : `label ${label}`;
  const among = `in ${counted(scanned.transactions.length, 'transaction')}`;
  return {
    json: { ...about, scanned: scanned.transactions.length, coins },
    text: () => [
      fields(about),
      '',
      ...(found.length === 0
        ? [
            `No payment was found ${among}.`,
            labels.length === 0 && dim('Payments to a label are found only with --labels.'),
          ]
        : [
            {
              rows: found.map((coin) => [formatOutpoint(coin), inCoins(coin.amount), labelNote(coin.label)]),
              alignRight: [1],
            },
            good(
              `Found ${counted(found.length, 'payment')} ${among}: ${inCoins(sumAmounts(found.map(({ amount }) => amount)))}.`,
            ),
          ]),
    ],
  };
}

export const command: Command = {
  arguments: {
    '<data>':
      "a transaction, a block, the JSON of Core's `getblock HASH 3`, or a txid to fetch: the text, a file, or - for standard input",
  },
  options: [
    ...SILENT_KEYS_OPTIONS,
    { flags: '--labels <A-B>', help: 'the labels that you have given out (the change label is always included)' },
    PREV_TX_OPTION,
    {
      flags: '--prevouts <A,B,...>',
      help: 'the outputs that one transaction spends, in hex and in input order',
      repeats: true,
    },
    ...CHAIN_OPTIONS,
    BLOCK_OPTION,
  ],
  examples: [
    'silent scan payment.hex --prev-tx previous.hex --keys words.txt',
    'silent scan TXID --wallet savings --keys words.txt',
    'silent scan block.json --keys scan-key.txt --labels 1-100 --json > found.json',
  ],
  async run(context, argument) {
    const data = await context.data(argument);
    const keysOn = await silentKeysReader(context);
    if (!namesChain(context)) return scan(context, data, (await readOnNetwork(context.networkChoice, keysOn)).value);
    const { fetchTransaction, txidIn, withChain } = await import('../wallet/chain.ts');
    return withChain(context, async (chain) => {
      const { backend } = chain;
      const keys = keysOn(backend.network);
      const txid = txidIn(data);
      const source = txid ? encodeTransaction(await fetchTransaction(context, txid, chain), backend.network) : data;
      return scan(context, source, keys, backend);
    });
  },
};
