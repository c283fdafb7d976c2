import { TapwrightError, within } from '../../../bytes/error.ts';
import { formatId } from '../../../bytes/ids.ts';
import type { Network } from '../../../chain/chain.ts';
import type { Transaction } from '../../../chain/shapes.ts';
import { decodeTransaction } from '../../../chain/transaction.ts';
import { readBinary } from '../../../input/user-data.ts';
import { readPsbt } from '../../../psbt/codec.ts';
import { psbtMagicOf } from '../../../psbt/magic.ts';
import type { Psbt } from '../../../psbt/psbt.ts';
import { buildTransaction, finalScripts } from '../../../psbt/transaction.ts';
import { broadcast } from '../../../wallet/spending/broadcast.ts';
import { PARENT_OPTION } from '../../inspect/package-input.ts';
import { optionData } from '../../inspect/verify-input.ts';
import { CEILING_OPTION, chosenCeiling } from '../../psbt/ceiling.ts';
import { FINALIZE_OPTIONS, finalizedIfNeeded } from '../../psbt/finalizing.ts';
import { chosenRules, VERIFY_OPTIONS } from '../../psbt/input.ts';
import { CHAIN_OPTIONS, namesChain } from '../../shared/backend-options.ts';
import type { Command } from '../../shared/command.ts';
import type { Context } from '../../shared/context.ts';
import { RELAY_OPTION } from '../../shared/relay-input.ts';
import { fields, good } from '../../shared/text.ts';
import { ALLOW_LOST_ASSETS_OPTION, checkSentAssets } from '../../taproot-assets/guards.ts';
import { withChain } from '../chain.ts';

function readSendable(context: Context, bytes: Uint8Array, network: Network): Transaction | Psbt {
  return psbtMagicOf(bytes) ? finalizedIfNeeded(context, readPsbt(bytes, network)) : decodeTransaction(bytes, network);
}

function transactionOf(given: Transaction | Psbt): Transaction {
  return 'txVersion' in given ? buildTransaction(given, finalScripts) : given;
}

export const command: Command = {
  arguments: { '<tx>': 'a transaction, or a PSBT with every signature: the text, a file, or - for standard input' },
  options: [
    ...CHAIN_OPTIONS,
    PARENT_OPTION,
    CEILING_OPTION,
    ...VERIFY_OPTIONS,
    ...FINALIZE_OPTIONS,
    { flags: '--allow-undetermined', help: 'send a transaction that cannot be fully verified, such as a peg-in' },
    ALLOW_LOST_ASSETS_OPTION,
    RELAY_OPTION,
  ],
  examples: [
    'broadcast signed.psbt --wallet savings',
    'broadcast spend.hex --backend esplora+https://example.org/api',
    'broadcast child.psbt --parent parent.psbt --wallet savings',
  ],
  async run(context, argument = '') {
    if (!namesChain(context)) throw new TapwrightError('usage', 'Say where to send it, with --wallet or --backend.');
    const bytes = readBinary(await context.data(argument));
    const options = {
      verify: chosenRules(context),
      maxFeeRate: chosenCeiling(context),
      allowUndetermined: context.flag('allow-undetermined'),
    };
    const isPackage = context.options('parent').length > 0;
    if (isPackage && context.options('leaf').length > 0) {
      const hint = 'Give it to `tapwright psbt finalize` first.';
      throw new TapwrightError('usage', '--leaf does not go with --parent.', { hint });
    }
    return withChain(context, async ({ backend, opened }) => {
      const { network } = backend;
      const parents = (await optionData(context, 'parent')).map((data) =>
        within('--parent', {}, () => readSendable(context, readBinary(data), network)),
      );
      const given = readSendable(context, bytes, network);
      await checkSentAssets(context, [...parents, given].map(transactionOf), opened?.folder);
      const checks = { ...options, parents };
      const txid = formatId(await (opened?.wallet.broadcast(given, checks) ?? broadcast(given, backend, checks)));
      const parentIds = parents.map((each) => formatId(network.chain.txid(transactionOf(each))));
      return {
        json: { txid, parents: isPackage ? parentIds : undefined, network: network.name },
        text: () => [
          good(isPackage ? 'Sent as a package.' : 'Sent.'),
          fields({ txid, parents: parentIds.join(', ') || undefined }),
        ],
        product: txid,
      };
    });
  },
};
