import { beforeAll, expect, test } from 'vitest';
import { addressOf } from '../../src/address/address.ts';
import {
  createCollaborativeSpend,
  createExit,
  createForfeit,
  createVtxoScript,
  encodeVtxoScript,
  formatArkAddress,
} from '../../src/ark/index.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { equalBytes } from '../../src/bytes/bytes.ts';
import { feeRate } from '../../src/bytes/fee-rate.ts';
import { parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction, formatOutpoint } from '../../src/chain/transaction.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { updateInput } from '../../src/psbt/building/edit.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { taprootOutput } from '../../src/taproot/output.ts';
import {
  CLOSURES,
  checkpointScript,
  coinOf,
  completeByCommand,
  htlc,
  S,
  signAndFinalize,
  usual,
} from '../ark/support.ts';
import { tapwrightJson } from '../support/cli.ts';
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
  async function publish(parent) {
    const { txid, vout } = await node.rpc('decoderawtransaction', parent);
    const [coin] = await node.rpc('listunspent');
    const anchor = { txid, vout: vout.length - 1 };
    const change = { [coin.address]: (coin.amount - 0.0001).toFixed(8) };
    const child = `03${(await node.rpc('createrawtransaction', [anchor, coin], change)).slice(2)}`;
    const { hex } = await node.rpc('signrawtransactionwithwallet', child, [
      { ...anchor, scriptPubKey: '51024e73', amount: 0 },
    ]);
    expect((await node.rpc('submitpackage', [parent, hex])).package_msg).toBe('success');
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
      await publish(hexOf(checkpoints[0], 'consensus'));
      await publish(hexOf(psbt, 'consensus'));

      const connector = { ...(await fund(to)), amount: 50_000n, script: to };
      const forfeit = createForfeit({ coin: coinOf(vtxo, index, await fund(vtxo.script)), connector, to });
      await publish(hexOf(updateInput(forfeit, 1, { tapInternalKey: toXOnly(S) }), 'consensus'));
    },
  );

  test('a payment and a forfeit are made, signed and extracted by command alone', async () => {
    const made = async (name, coin, ...more) => {
      const args = [
        'ark',
        name,
        ...encodeVtxoScript(usual).map(toHex),
        '--coin',
        ...coin,
        '--network',
        'regtest',
        ...more,
      ];
      return (await tapwrightJson(args)).json;
    };
    const funded = [formatOutpoint(await fund(usual.script)), '--amount', '50000sats'];
    const terms = [
      '--to',
      `${formatArkAddress(htlc, S, regtest)}=20000sats`,
      '--checkpoint-script',
      toHex(checkpointScript),
    ];
    await publish(await completeByCommand((await made('send', funded, ...terms, '--checkpoint', '0')).psbt));
    const payment = await made('send', funded, ...terms);
    await publish(await completeByCommand(payment.psbt));

    const address = addressOf(to, regtest);
    const connector = [
      '--connector',
      formatOutpoint(await fund(to)),
      '--connector-amount',
      '50000sats',
      '--connector-address',
      address,
    ];
    const forfeit = await made(
      'forfeit',
      [`${payment.txid}:1`, '--amount', '30000sats'],
      ...connector,
      '--to',
      address,
    );
    await publish(await completeByCommand(forfeit.psbt));
    expect(await node.rpc('gettxout', forfeit.txid, 0)).toMatchObject({ value: 0.0008, scriptPubKey: { address } });
  });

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
