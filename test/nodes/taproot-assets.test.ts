import { beforeAll, expect, test, vi } from 'vitest';
import { readPayee } from '../../src/address/uri.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { formatId, parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeBlock } from '../../src/chain/block.ts';
import { createTransaction, encodeTransaction } from '../../src/chain/transaction.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { person, theWholeWay } from '../cli/taproot-assets/support.ts';
import { tapwrightJson, tempFile } from '../support/cli.ts';
import { startElectrumX } from '../support/electrumx.ts';
import { nodeSuite } from '../support/node.ts';
import { purseOf, signAll, toKey, tradeGold, wallet } from '../taproot-assets/ledger.ts';

const OPEN = 'raw(51)';
const hexOf = (tx) => toHex(encodeTransaction(tx, regtest));

/** Each anchor transaction must pass the node's mempool before it is mined. Coins come from mature coinbases. */
function nodeChain({ rpc }) {
  let spentCoinbases = 0;
  const blockOf = async (hash) => decodeBlock(await rpc('getblock', hash, 0), regtest);
  return {
    view: {
      hasBlock: async ({ hash, height }) => (await rpc('getblockhash', height)) === formatId(hash),
      medianTime: async (height) => (await rpc('getblockheader', await rpc('getblockhash', height))).mediantime,
    },
    async pay(script, value) {
      const [txid] = (await rpc('getblock', await rpc('getblockhash', ++spentCoinbases))).tx;
      const tx = createTransaction(
        { inputs: [{ txid: parseTxid(txid), vout: 0 }], outputs: [{ script, value }] },
        regtest,
      );
      await rpc('generateblock', OPEN, [hexOf(tx)]);
      return { txid: regtest.chain.txid(tx), vout: 0 };
    },
    async mine(tx) {
      await rpc('sendrawtransaction', hexOf(tx));
      const [hash] = await rpc('generatetodescriptor', 1, OPEN);
      return { block: await blockOf(hash), height: await rpc('getblockcount') };
    },
  };
}

nodeSuite('Taproot Assets on bitcoind', 'bitcoind', (node) => {
  let chain;
  beforeAll(async () => {
    await node.rpc('generatetodescriptor', 101, OPEN);
    chain = nodeChain(node);
  });

  test.each(['tr(KEY)', 'sh(wpkh(KEY))'])('the node relays and mines every anchor, with fees from %s', async (form) => {
    const bank = wallet(chain, purseOf(form));
    const held = await tradeGold(bank);
    for (const history of Object.values(held))
      expect(await bank.verify(history)).toMatchObject({ verdict: 'valid', unchecked: [] });
    const isUnspent = async (history) => {
      const { txid, vout } = assets.anchorOutpoint(assets.lastProof(history));
      return (await node.rpc('gettxout', formatId(txid), vout)) !== null;
    };
    expect(await Promise.all([held.bob, held.carol, held.dave, held.lastTicket].map(isUnspent))).toEqual([
      false,
      false,
      true,
      true,
    ]);

    const args = ['asset', 'verify', tempFile(assets.encodeProofFile(held.dave))];
    const replies = [];
    for (const { height } of (await tapwrightJson(args)).json.uncheckedBlocks)
      replies.push(await node.rpc('getblockheader', await node.rpc('getblockhash', height)));
    expect(await tapwrightJson([...args, '--headers', tempFile(JSON.stringify(replies))])).toMatchObject({
      status: 0,
      json: { verdict: 'valid' },
    });
  });

  test.each([
    ['locktime', (height) => height + 5, 'non-final'],
    ['relativeLocktime', () => 6, 'non-BIP68-final'],
  ])('the node holds an anchor back until its %s has passed', async (field, lockAt, reason) => {
    const bank = wallet(chain);
    const [gold] = await bank.mint([{ name: 'gold', amount: 5n }]);
    const lock = { [field]: BigInt(lockAt(assets.lastProof(gold).height)) };
    const plan = assets.planSend(bank.packets(toKey(gold, 5n, 'bob', lock), [gold]).map((packet) => signAll(packet)));
    const coin = await bank.newCoin();
    await node.rpc('generatetodescriptor', 3, OPEN);
    await expect(bank.anchor(plan, { coin })).rejects.toThrow(reason);
    await node.rpc('generatetodescriptor', 1, OPEN);
    const [proof] = await bank.anchor(plan, { coin });
    expect((await bank.verify(assets.appendProof(gold, proof))).verdict).toBe('valid');
  });
});

nodeSuite(
  'the asset commands on bitcoind with no index',
  'bitcoind',
  (node) => {
    test('mint, send, receive, verify and send on', async () => {
      await node.rpc('generatetodescriptor', 102, OPEN);
      const chain = nodeChain(node);
      const backend = `node+${node.url.replace('//', '//test@')}`;
      const [alice, bob] = [await person('alice', { backend }), await person('bob', { backend })];
      const last = await theWholeWay(alice, bob, {
        pay: (address) => chain.pay(readPayee(address, regtest).script, 100_000n),
        mine: () => node.rpc('generatetodescriptor', 1, OPEN),
      });
      const history = assets.readProofs(last);
      expect(await assets.verifyHistory(history, regtest, { chain: chain.view })).toMatchObject({ verdict: 'valid' });
      const { txid, vout } = assets.anchorOutpoint(assets.lastProof(history));
      expect(await node.rpc('gettxout', formatId(txid), vout)).toMatchObject({ confirmations: 1, value: 0.00001 });
      const access = ['--backend', backend, '--backend-password', bob.path('password')];
      expect((await bob.succeed(['asset', 'verify', last, ...access])).verdict).toBe('valid');
    });
  },
  ['-txindex=0'],
);

if (process.env.TAPWRIGHT_ELECTRUMX) {
  nodeSuite(
    'the asset commands on ElectrumX',
    'bitcoind',
    (node) =>
      test("complete a proof from the server's Merkle path", async () => {
        await node.rpc('generatetodescriptor', 102, OPEN);
        const chain = nodeChain(node);
        const alice = await person('alice', { backend: `electrum+tcp://127.0.0.1:${await startElectrumX(node)}` });
        // An indexer takes a moment to follow its node.
        const soon = (check) => vi.waitFor(check, { timeout: 60_000, interval: 500 });
        for (const _ of [1, 2])
          await chain.pay(readPayee((await alice.ok('wallet', 'receive')).address, regtest).script, 100_000n);
        await soon(async () => expect((await alice.ok('wallet', 'sync')).confirmed).toBe('200000'));
        // Three transactions in the block give a path of two hashes.
        for (const name of ['gold', 'tin'])
          await alice.ok('asset', 'mint', name, '--amount', '5', ...alice.sending, '--no-sync');
        await node.rpc('generatetodescriptor', 1, OPEN);
        await soon(async () => expect(await alice.holds()).toEqual(['gold 5+0', 'tin 5+0']));
        const history = assets.readProofs(await alice.proof('tin'));
        expect(assets.lastProof(history).merkleProof.siblings).toHaveLength(2);
        expect(await assets.verifyHistory(history, regtest, { chain: chain.view })).toMatchObject({ verdict: 'valid' });
      }),
    ['-txospenderindex', '-rest', '-disablewallet'],
  );
} else test.skip('the asset commands on ElectrumX (needs TAPWRIGHT_ELECTRUMX)', () => {});
