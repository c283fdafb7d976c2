import { feeRateOf, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import { encodeTransaction } from '../../chain/transaction.ts';
import { type ExtractOptions, extractTransaction, prepareExtraction } from '../../psbt/finalizing/extractor.ts';
import { psbtFee } from '../../psbt/utxo.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { RELAY_OPTION, relayWarnings, withChosenRelay } from '../shared/relay-input.ts';
import { fields, good, warn } from '../shared/text.ts';
import { CEILING_OPTION, chosenCeiling } from './ceiling.ts';
import { FINALIZE_OPTIONS, finalizedIfNeeded } from './finalizing.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenRules,
  formatCoins,
  PSBT_HELP,
  readPsbtArgument,
  VERIFY_OPTIONS,
} from './input.ts';

function extractOptions(context: Context): ExtractOptions {
  return {
    verify: chosenRules(context),
    maxFeeRate: chosenCeiling(context),
    allowUndetermined: context.flag('allow-undetermined'),
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
  };
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    CEILING_OPTION,
    ...VERIFY_OPTIONS,
    RELAY_OPTION,
    ...FINALIZE_OPTIONS,
    { flags: '--allow-undetermined', help: 'accept a transaction that cannot be judged in full, such as a peg-in' },
    ALLOW_UTXO_MISMATCH_OPTION,
  ],
  examples: ['psbt extract final.psbt --max-fee-rate 50'],
  async run(context, argument: string) {
    const options = extractOptions(context);
    const given = await readPsbtArgument(context, argument);
    const psbt = finalizedIfNeeded(context, { ...given, network: withChosenRelay(context, given.network) });
    const warnings = relayWarnings(context, psbt.network);
    const tx = extractTransaction(options.verify ? await prepareExtraction(psbt) : psbt, options);
    const { chain } = psbt.network;
    const [hex, txid, weight] = [
      toHex(encodeTransaction(tx, psbt.network)),
      formatId(chain.txid(tx)),
      chain.weight(tx),
    ];
    const fee = psbtFee(psbt);
    const verified = options.allowUndetermined ? 'Not found invalid' : 'Valid';
    return {
      json: { tx: hex, txid, weight, fee: fee?.toString() },
      text: () => [
        options.verify ? good(`${verified} by the ${options.verify} rules.`) : warn('Not verified.'),
        fields({
          txid,
          size: `${virtualSize(weight)} vB (${weight} WU)`,
          fee:
            fee === undefined
              ? undefined
              : `${formatCoins(fee, psbt)}, ${formatFeeRate(feeRateOf(fee, chain.feeWeight(tx)))}`,
        }),
        '',
        hex,
      ],
      product: hex,
      ...(warnings.length > 0 && { warnings }),
    };
  },
};
