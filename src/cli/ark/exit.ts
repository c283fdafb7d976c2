import { payeeScript } from '../../ark/coin.ts';
import { formatDelay } from '../../ark/delay.ts';
import { createExit } from '../../ark/exit.ts';
import { unknownLeaves } from '../../ark/validate.ts';
import { parseAmount } from '../../bytes/amount.ts';
import { itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { parseFeeRate } from '../../bytes/fee-rate.ts';
import type { Network } from '../../chain/chain.ts';
import { parseOutpoint } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readKeyExpression } from '../../descriptor/keys/key-text.ts';
import { readText, readToken } from '../../input/user-data.ts';
import type { Derivation } from '../../psbt/psbt.ts';
import { decodeSequence } from '../../script/locktime.ts';
import { psbtReport } from '../psbt/input.ts';
import { paymentsText } from '../psbt/report.ts';
import type { Command } from '../shared/command.ts';
import { CLOSURES_ARGUMENT, CLOSURES_OPTIONS, readClosures, witnessItems } from './input.ts';

function derivationOf(text: string, network: Network): Derivation {
  const { key, secret } = within('--origin', {}, () =>
    readKeyExpression({ text: readToken(text), offset: 0 }, network, 'tapscript'),
  );
  if (!secret && key.kind === 'single' && key.origin) return { publicKey: key.publicKey, ...key.origin };
  throw new TapwrightError('usage', "--origin takes a public key after its origin, as in [73c5da0a/86'/0'/0'/0/0]KEY.");
}

export const command: Command = {
  arguments: CLOSURES_ARGUMENT,
  options: [
    { flags: '--coin <txid:vout>', help: 'the VTXO, once its transaction is on chain', required: true },
    { flags: '--amount <amount>', help: "what it holds, with a unit: '50000 sats'", required: true },
    { flags: '--to <address>', help: 'the address on chain that gets it, less the fee', required: true },
    { flags: '--fee-rate <rate>', help: 'in sat/vB', required: true },
    { flags: '--leaf <N>', help: 'the exit to take, where there are several' },
    {
      flags: '--witness <file>',
      help: "file with the condition's items in hex, such as a preimage; - for standard input",
    },
    { flags: '--origin <[ORIGIN]KEY>', help: "where a closure's key comes from, to sign with a seed", repeats: true },
    ...CLOSURES_OPTIONS,
  ],
  examples: ['ark exit tapscripts.json --coin TXID:0 --amount "50000 sats" --to ADDRESS --fee-rate 4'],
  async run(context, ...closures) {
    const payee = context.requiredOption('to');
    const { value: to, network } = await readOnNetwork(context.networkChoice, (each) => payeeScript(payee, each));
    const witness = context.option('witness') === undefined ? undefined : readText(await context.secretFile('witness'));
    const coin = {
      ...parseOutpoint(readToken(context.requiredOption('coin'))),
      amount: parseAmount(context.requiredOption('amount')),
      vtxo: await readClosures(context, closures, network),
      leaf: context.integer('leaf'),
      conditionWitness: witness === undefined ? undefined : witnessItems(witness),
      derivations: context.options('origin').map((text) => derivationOf(text, network)),
    };
    const feeRate = parseFeeRate(context.requiredOption('fee-rate'));
    const { psbt, fee, weight } = createExit({ coins: [coin], to, feeRate });
    const { sequence = 0 } = itemAt(psbt.inputs, 0);
    const delay = decodeSequence(sequence);
    return psbtReport(psbt, {
      json: { fee: String(fee), weight, sequence },
      warnings: unknownLeaves(coin.vtxo).map(({ message }) => message),
      showsSummary: true,
      text: () => [...paymentsText(psbt), '', delay && `Nodes take it ${formatDelay(delay)} after the VTXO confirms.`],
    });
  },
};
