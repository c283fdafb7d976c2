import { beforeAll, expect, test } from 'vitest';
import { addressOf } from '../../src/address/address.ts';
import {
  createCollaborativeSpend,
  createExit,
  createForfeit,
  createVtxoScript,
  formatArkAddress,
} from '../../src/ark/index.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { equalBytes } from '../../src/bytes/bytes.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { formatId, parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/transaction.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { updateInput } from '../../src/psbt/building/edit.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { unsignedTxid } from '../../src/psbt/transaction.ts';
import { taprootOutput } from '../../src/taproot/output.ts';
import { CLOSURES, checkpointScript, coinOf, htlc, S, signAndFinalize } from '../ark/support.ts';
import { nodeSuite } from '../support/node.ts';

const to = taprootOutput(toXOnly(S), undefined, regtest).script;
const leaves = Object.entries({ custom: createVtxoScript(CLOSURES, regtest), HTLC: htlc }).flatMap(([name, vtxo]) =>
  vtxo.leaves.map(({ index, closure }) => ({ name, vtxo, index, delay: closure.delay })),
);

nodeSuite('Ark closures on bitcoind', 'bitcoind', (node) => {
  const mine = async (blocks) => node.rpc('generatetoaddress', blocks, await node.rpc('getnewaddress'));
  const hexOf = (psbt, verify) =>
    toHex(encodeTransaction(extractTransaction(signAndFinalize(psbt).psbt, { verify }), regtest));

  async function fund(script) {
    const txid = await node.rpc('sendtoaddress', addressOf(script, regtest), 0.0005);
    await mine(1);
    const { outputs } = decodeTransaction(await node.rpc('getrawtransaction', txid), regtest);
    return { txid: parseTxid(txid), vout: outputs.findIndex((output) => equalBytes(output.script, script)) };
  }

  /** Relays a transaction without a fee as Ark does: with a child that spends its anchor and pays for both. */
  async function publish(psbt) {
    const txid = formatId(unsignedTxid(psbt));
    const [coin] = await node.rpc('listunspent');
    const anchor = { txid, vout: psbt.outputs.length - 1 };
    const change = { [coin.address]: (coin.amount - 0.0001).toFixed(8) };
    const child = `03${(await node.rpc('createrawtransaction', [anchor, coin], change)).slice(2)}`;
    const { hex } = await node.rpc('signrawtransactionwithwallet', child, [
      { ...anchor, scriptPubKey: '51024e73', amount: 0 },
    ]);
    expect((await node.rpc('submitpackage', [hexOf(psbt, 'consensus'), hex])).package_msg).toBe('success');
    await mine(1);
    expect((await node.rpc('getrawtransaction', txid, true)).confirmations).toBe(1);
  }

  beforeAll(async () => {
    await node.rpc('createwallet', 'ark');
    await mine(110);
  });

  test.each(leaves.filter(({ delay }) => !delay))(
    '$name leaf $index is spent with the server, and forfeited',
    async ({ vtxo, index }) => {
      const payments = [{ to: formatArkAddress(htlc, S, regtest), amount: 50_000n }];
      const coins = [coinOf(vtxo, index, await fund(vtxo.script))];
      const { psbt, checkpoints } = createCollaborativeSpend({ coins, payments, server: S, checkpointScript });
      await publish(checkpoints[0]);
      await publish(psbt);

      const connector = { ...(await fund(to)), amount: 50_000n, script: to };
      const forfeit = createForfeit({ coin: coinOf(vtxo, index, await fund(vtxo.script)), connector, to });
      await publish(updateInput(forfeit, 1, { tapInternalKey: toXOnly(S) }));
    },
  );

  test.each(leaves.filter(({ delay }) => delay))(
    '$name leaf $index exits after its delay, and not before',
    async ({ vtxo, index, delay }) => {
      const coin = coinOf(vtxo, index, await fund(vtxo.script));
      const hex = hexOf(createExit({ coins: [coin], to, feeRate: feeRate(2) }).psbt, 'standard');
      const answer = async () => (await node.rpc('testmempoolaccept', [hex]))[0];
      if (delay.unit === 'blocks') await mine(delay.value - 2);
      expect((await answer())['reject-reason']).toBe('non-BIP68-final');
      if (delay.unit === 'seconds')
        await node.rpc('setmocktime', (await node.rpc('getblockchaininfo')).time + delay.value);
      await mine(delay.unit === 'blocks' ? 1 : 6);
      expect((await answer()).allowed).toBe(true);
    },
  );
});
