import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import { fromHex } from '../../bytes/text.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { fundPsbt } from '../../funding/fund.ts';
import { cellOf, readTable, type TableRow } from '../../input/table.ts';
import type { SilentPaymentKeys } from '../../psbt/silent.ts';
import { type SilentCoin, silentPaymentCoin } from '../../silent-payments/coins.ts';
import { silentPaymentAddress } from '../../silent-payments/keys.ts';
import { CHOICE_OPTIONS, readChoices } from '../funding/choices.ts';
import { FEE_FROM_OPTION, PAYMENT_OPTIONS, readPayments, withFeePayers } from '../funding/payments.ts';
import { fundingReport } from '../funding/report.ts';
import type { Command } from '../shared/command.ts';
import { SILENT_KEYS_OPTIONS, silentKeysReader } from './keys-input.ts';

const SHAPE = { what: 'list of silent payments', keyColumns: ['tweak'], listFields: ['coins'] };
const CHANGE_LABEL = 0;

function coinIn(row: TableRow, keys: SilentPaymentKeys): SilentCoin {
  const [txid, vout, amount, tweak, script] = ['txid', 'vout', 'amount', 'tweak', 'scriptpubkey'].map((name) =>
    cellOf(row, name),
  );
  if (!txid || !vout || !tweak || !script || !amount || !/^\d{1,16}$/.test(amount)) {
    throw new TapwrightError(
      'invalid-list',
      'It needs a txid, a vout, an amount in satoshis, a tweak and a scriptPubKey.',
      {
        hint: 'Give what `tapwright silent scan --json` printed.',
      },
    );
  }
  const coin = silentPaymentCoin(
    { ...parseOutpoint(`${txid}:${vout}`), amount: BigInt(amount), tweak: fromHex(tweak) },
    keys,
  );
  if (equalBytes(coin.script, fromHex(script))) return coin;
  throw new TapwrightError('wrong-silent-tweak', 'The tweak and these keys do not match the scriptPubKey.', {
    hint: 'Use the same keys, account and network as for the scan.',
  });
}

export const command: Command = {
  arguments: { '<coins...>': 'the output of `silent scan --json`: the text, files, or - for standard input' },
  options: [
    ...PAYMENT_OPTIONS.filter(({ flags }) => !flags.startsWith('--burn')),
    FEE_FROM_OPTION,
    { flags: '--fee-rate <rate>', help: 'in sat/vB, or with a unit', required: true },
    { flags: '--change <address>', help: 'where change goes (default: your silent payment address for change)' },
    { flags: '--change-position <N>', help: 'the index of the change output (default: random)' },
    ...CHOICE_OPTIONS.filter(({ flags }) => !flags.startsWith('--psbt-version')),
    ...SILENT_KEYS_OPTIONS,
  ],
  examples: ['silent spend found.json --to bc1q...=25000sats --fee-rate 2 --keys words.txt'],
  async run(context, ...sources) {
    const rows: TableRow[] = [];
    for (const source of sources) rows.push(...readTable(await context.data(source), SHAPE).rows);
    const source = context.option('payments');
    const list = source === undefined ? undefined : await context.data(source);
    const feeRate = within('--fee-rate', {}, () => parseFeeRate(context.requiredOption('fee-rate')));
    const keysOn = await silentKeysReader(context);
    const coinsOf = (keys: SilentPaymentKeys): SilentCoin[] =>
      rows.map((row) => within(row.place, {}, () => coinIn(row, keys)));
    await readOnNetwork(context.networkChoice, (network) => coinsOf(keysOn(network)));
    const { value: funding } = await readOnNetwork(context.networkChoice, (network) => {
      const keys = keysOn(network);
      const coins = attempt(() => coinsOf(keys));
      // A mnemonic has other keys on another network, which must not hide why funding fails on the right one.
      if (coins instanceof TapwrightError) {
        throw new TapwrightError('wrong-network', `The coins were not found on ${network.name}.`);
      }
      const request = {
        ...readChoices(context, coins),
        ...{ coins, feeRate, changePosition: context.integer('change-position') },
        payments: withFeePayers(context, readPayments(context, list, keys.network)),
        change: context.option('change') ?? silentPaymentAddress(keys, CHANGE_LABEL),
      };
      return fundPsbt(request, keys.network);
    });
    return fundingReport(funding, []);
  },
};
