import { attempt, TapwrightError } from '../../bytes/error.ts';
import { feeRateOf, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { encodeTransaction } from '../../chain/transaction.ts';
import { finalizePsbtInParallel } from '../../node/threads/finalizing.ts';
import {
  type ExtractOptions,
  extractTransaction,
  openInputs,
  prepareExtraction,
} from '../../psbt/finalizing/extractor.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { psbtFee } from '../../psbt/utxo.ts';
import type { Command } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { RELAY_OPTION, relayWarnings, withChosenRelay } from '../shared/relay-input.ts';
import { fields, good, warn } from '../shared/text.ts';
import { THREADS_OPTION, threadOptions } from '../shared/threads-input.ts';
import { CEILING_OPTION, chosenCeiling } from './ceiling.ts';
import { extractable, FINALIZE_OPTIONS, finalizeOptions } from './finalizing.ts';
import {
  ALLOW_UTXO_MISMATCH_OPTION,
  chosenRules,
  formatCoins,
  noteLines,
  PSBT_HELP,
  readPsbtArgument,
  VERIFY_OPTIONS,
} from './input.ts';

function extractOptions(context: Context): ExtractOptions {
  return {
    verify: chosenRules(context),
    maxFeeRate: chosenCeiling(context),
    allowUndetermined: context.flag('allow-undetermined'),
    allowUnfinished: context.flag('allow-unfinished'),
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
  };
}

const PARENT_HINT =
  'To send it with a child, give this PSBT as --parent to `tapwright broadcast`. --rules consensus extracts it as it is.';

function extract(psbt: Psbt, options: ExtractOptions): Transaction {
  const result = attempt(() => extractTransaction(psbt, options));
  if (!(result instanceof TapwrightError)) return result;
  const isParent = result.details.reason === 'min relay fee not met' && result.message.includes('in a package');
  throw isParent ? new TapwrightError(result.code, result.message, { ...result.details, hint: PARENT_HINT }) : result;
}

export const command: Command = {
  arguments: { '<psbt>': PSBT_HELP },
  options: [
    CEILING_OPTION,
    ...VERIFY_OPTIONS,
    RELAY_OPTION,
    ...FINALIZE_OPTIONS,
    { flags: '--allow-undetermined', help: 'accept a transaction that cannot be fully verified, such as a peg-in' },
    { flags: '--allow-unfinished', help: 'give the transaction although some inputs have no scripts yet' },
    ALLOW_UTXO_MISMATCH_OPTION,
    THREADS_OPTION,
  ],
  jsonFields: 'tx, txid, weight and fee',
  examples: ['psbt extract final.psbt --max-fee-rate 50'],
  async run(context, argument: string) {
    const options = extractOptions(context);
    const given = await readPsbtArgument(context, argument);
    const network = withChosenRelay(context, given.network);
    const finalizing = { ...finalizeOptions(context, given), ...threadOptions(context) };
    const psbt = extractable(await finalizePsbtInParallel({ ...given, network }, finalizing), options.allowUnfinished);
    const open = openInputs(psbt);
    const unfinished = open.map((input) => ({
      input,
      code: 'not-final',
      message: 'Not final, so no node accepts the transaction.',
    }));
    const warnings = [...relayWarnings(context, psbt.network), ...noteLines(unfinished)];
    const tx = extract(options.verify ? await prepareExtraction(psbt, options) : psbt, options);
    const { chain } = psbt.network;
    const [hex, txid, weight] = [
      toHex(encodeTransaction(tx, psbt.network)),
      formatId(chain.txid(tx)),
      chain.weight(tx),
    ];
    const fee = psbtFee(psbt);
    const verified = options.allowUndetermined ? 'Not found invalid' : 'Valid';
    const verdict = options.verify ? good(`${verified} by the ${options.verify} rules.`) : warn('Not verified.');
    return {
      json: {
        tx: hex,
        txid,
        weight,
        fee: fee?.toString(),
        ...(options.allowUnfinished && { complete: open.length === 0 }),
      },
      text: () => [
        open.length > 0 ? warn('Unfinished.') : verdict,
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
