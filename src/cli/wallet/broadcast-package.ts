import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { verifyPackage } from '../../interpreter/package.ts';
import { assertValid } from '../../interpreter/report.ts';
import { checkFee } from '../../psbt/finalizing/extractor.ts';
import { FEE_CEILING } from '../../psbt/utxo.ts';
import { type BroadcastChecks, transactionFee } from '../../wallet/spending/broadcast.ts';
import { explainRefusal } from '../../wallet/spending/refusal.ts';
import { type Package, readPackage } from '../inspect/package-input.ts';
import type { Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim, fields, good } from '../shared/text.ts';
import { checkSentAssets } from '../taproot-assets/guards.ts';
import { type ChainAccess, fetchPrevouts } from './chain.ts';

/** The checks of one transaction, with the relay floor applied to all together. */
async function checkPackage(given: Package, chain: ChainAccess, checks: BroadcastChecks): Promise<void> {
  const { verify = 'standard', maxFeeRate = FEE_CEILING, allowUndetermined } = checks;
  if (!verify && !maxFeeRate) return;
  const { txs, outside, stated, network } = given;
  const spent = await fetchPrevouts(outside, chain, stated);
  if (verify) {
    const report = verifyPackage(txs, spent, network, { rules: verify });
    if (report.verdict === 'invalid' || !allowUndetermined) assertValid(report);
  }
  if (!maxFeeRate) return;
  const coins = new Map(outside.inputs.map((input, at) => [formatOutpoint(input), spent[at]]));
  for (const tx of txs) {
    const txid = network.chain.txid(tx);
    for (const [vout, output] of tx.outputs.entries()) coins.set(formatOutpoint({ txid, vout }), output);
  }
  for (const tx of txs) {
    const own = tx.inputs.map((input) => coins.get(formatOutpoint(input)));
    checkFee(transactionFee(tx, own, network), tx, network, maxFeeRate);
  }
}

/** `broadcast --parent`. */
export async function broadcastPackage(
  context: Context,
  bytes: Uint8Array,
  chain: ChainAccess,
  checks: BroadcastChecks,
): Promise<Report> {
  if (context.options('leaf').length > 0 || context.flag('allow-malleable')) {
    throw new TapwrightError('usage', '--leaf and --allow-malleable do not go with --parent.', {
      hint: 'Give them to `tapwright psbt finalize` first.',
    });
  }
  const { backend, opened } = chain;
  const given = await readPackage(context, bytes, backend.network);
  await checkSentAssets(context, given.txs, opened?.folder);
  await checkPackage(given, chain, checks);
  const parents = given.txs.slice(0, -1);
  await backend.broadcast(given.child, { parents }).catch((error: unknown) => Promise.reject(explainRefusal(error)));
  const { chain: rules, name } = backend.network;
  const [txid, parentIds] = [formatId(rules.txid(given.child)), parents.map((tx) => formatId(rules.txid(tx)))];
  return {
    json: { txid, parents: parentIds, network: name },
    text: () => [
      good('Sent as a package.'),
      fields({ txid, parents: parentIds.join(', ') }),
      opened !== undefined && dim('Next: wallet sync.'),
    ],
    product: txid,
  };
}
