// Each client against its real server, through a reorganisation. What is expected comes from the node's own JSON.
// With TAPWRIGHT_RECORD set, the replies are written to the fixtures that recorded.test.ts plays.
import { createHmac } from 'node:crypto';
import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../src/bytes/index.ts';
import { encodeOutput, encodeTransaction, formatOutpoint } from '../../src/chain/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { electrumConnector } from '../../src/node/electrum-socket.ts';
import { openBackend } from '../../src/node/open-backend.ts';
import { startElectrumX } from '../support/electrumx.ts';
import { nodeSuite } from '../support/node.ts';
import { mineOn, openCoins } from '../support/node-coins.ts';
import { perform, RECORDERS } from '../support/servers/recording.ts';
import { failure, openScript, spend } from '../support/spends.ts';

const UNKNOWN = '77'.repeat(32);

async function story(name, node, network, open) {
  const { id: funding, coins } = await openCoins(node, network, 3);
  const start = await node.rpc('getblockcount');
  const steps = [];
  const latest = new Map();
  const backend = await open((exchange) => latest.set(JSON.stringify(exchange[0]), exchange));
  onTestFinished(() => backend.close());
  /** An indexer takes a moment to follow its node. */
  const step = (call, expected) =>
    vi.waitFor(
      async () => {
        const result = await perform(backend, call);
        expect(result, call[0]).toEqual(expected);
        steps.push({ call, result, exchanges: [...latest.values()] });
        latest.clear();
      },
      { timeout: 60_000, interval: 500 },
    );
  const hex = ({ tx }) => toHex(encodeTransaction(tx, network));
  const id = ({ txid }) => formatId(txid);
  const header = async (height) => {
    const { hash, previousblockhash, time } = await node.rpc('getblockheader', await node.rpc('getblockhash', height));
    return { height, hash, previous: previousblockhash ?? '0'.repeat(64), time };
  };
  const scripts = [1, 2, 3].map((n) => toHex(openScript(n)));
  async function look(histories, blocks) {
    const height = await node.rpc('getblockcount');
    await step(['tip'], await header(height));
    await step(
      ['headers', [height + 1, height, height - 1, 0]],
      [null, await header(height), await header(height - 1), await header(0)],
    );
    const lists = histories.map((entries) => entries.map(([tx, at]) => `${id(tx)} ${at}`).sort());
    if (backend.history) return step(['history', scripts], lists);
    const { hash, tx } = await node.rpc('getblock', await node.rpc('getblockhash', Math.min(height, start + 1)));
    await step(['block', hash], tx);
    await step(['mempool'], (await node.rpc('getrawmempool')).sort());
    await step(['findBlocks', scripts, { from: 0, to: height }], blocks);
    const { unspents } = await node.rpc(
      'scantxoutset',
      'start',
      scripts.map((script) => `raw(${script})`),
    );
    return step(['unspent', scripts], unspents.map((each) => `${each.txid}:${each.vout} ${each.height}`).sort());
  }
  const refused = (reason) => ({ code: 'transaction-rejected', reason: expect.stringMatching(reason) });

  const first = spend(network, coins[0], { to: [openScript(1)] });
  const child = spend(network, first, { to: [openScript(2)] });
  await step(['tip'], await header(start));
  await step(['feeRate', 6], null);
  for (const tx of [first, child, child]) await step(['broadcast', hex(tx)], 'sent');
  await step(['broadcast', hex(spend(network, coins[0], { fee: 1001n }))], refused(/^insufficient fee/));
  await step(['broadcast', hex(spend(network, coins[1], { sequence: 9 }))], refused(/^non-BIP68-final/));
  await step(['broadcast', hex(spend(network, { ...coins[1], vout: 9 }))], refused(/^bad-txns-inputs-missingorspent/));
  const outputs = [coins[0], first].map(({ output }) => toHex(encodeOutput(output, network)));
  await step(['outputs', [formatOutpoint(coins[0]), formatOutpoint(first), `${UNKNOWN}:0`]], [...outputs, null]);
  await look(
    [
      [
        [first, 'mempool'],
        [child, 'mempool'],
      ],
      [[child, 'mempool']],
      [],
    ],
    [],
  );

  const [stale] = await mineOn(node);
  await look(
    [
      [
        [first, start + 1],
        [child, start + 1],
      ],
      [[child, start + 1]],
      [],
    ],
    [start + 1],
  );
  await step(['broadcast', hex(child)], 'sent');
  // All its outputs are spent, so only an index can tell that it is confirmed.
  await step(['broadcast', hex(first)], backend.history ? 'sent' : refused(/missingorspent/));
  const queries = [{ txid: id(first), height: start + 1 }, { txid: UNKNOWN, height: start }, { txid: funding }];
  await step(['transactions', queries], [hex(first), null, backend.history ? hex(coins[0]) : null]);

  await node.rpc('invalidateblock', stale);
  const rival = spend(network, coins[0], { fee: 9000n, to: [openScript(3)] });
  await step(['broadcast', hex(rival)], 'sent');
  await mineOn(node, 2, 98);
  await look([[], [], [[rival, start + 1]]], [start + 1]);

  if (!network.policyAsset) {
    const parent = spend(network, coins[2], { fee: 0n });
    await step(['broadcast', hex(parent), hex(spend(network, parent, { fee: 11n }))], refused(/min relay fee not met/));
    await step(['broadcast', hex(parent), hex(spend(network, parent))], 'sent');
    expect(await node.rpc('getrawmempool')).toHaveLength(2);
    // The node fails a package whose parent has confirmed, whatever becomes of the child.
    await step(['broadcast', hex(rival), hex(spend(network, rival, { fee: 0n }))], refused(/min relay fee not met/));
    await step(['broadcast', hex(rival), hex(spend(network, rival))], 'sent');
    expect(await node.rpc('getrawmempool')).toHaveLength(3);
  }
  if (process.env.TAPWRIGHT_RECORD) {
    writeFileSync(`test/fixtures/backend/${name}.jsonl`, steps.map((each) => `${JSON.stringify(each)}\n`).join(''));
  }
}

for (const [kind, network] of [
  ['bitcoind', regtest],
  ['elementsd', liquidRegtest],
]) {
  const cookie = join(tmpdir(), `tapwright-${kind}-${process.pid}.cookie`);
  const rpcauth = `test:salt$${createHmac('sha256', 'salt').update('test').digest('hex')}`;
  const bare = [
    '-txindex=0',
    '-disablewallet',
    '-blockfilterindex',
    '-rpcpassword=',
    `-rpcauth=${rpcauth}`,
    `-rpccookiefile=${cookie}`,
  ];
  nodeSuite(
    `${kind} with no wallet and no transaction index`,
    kind,
    (node) => {
      test('tells its chain through a reorganisation', () =>
        story(kind, node, network, (note) => RECORDERS.node(node.url, network, note, { login: 'test:test' })));

      test('has filters that we match as it does', async () => {
        const to = await node.rpc('getblockcount');
        const older = (address, init) =>
          fetch(address, { ...init, body: init.body.replace('scanblocks', 'nosuchcall') });
        const [here, there] = [older, fetch].map((fetch) =>
          openBackend(`node+${node.url}`, network, { fetch, user: 'test', password: 'test' }),
        );
        const found = [];
        for (const script of [0, 1, 3, 98, 99].map(openScript)) {
          found.push(await here.findBlocks([openScript(50), script], { from: 0, to }));
          expect(found.at(-1)).toEqual(await there.findBlocks([script], { from: 0, to }));
        }
        expect(found[2]).toHaveLength(1);
      });

      test('lets in its cookie, and no wrong password or network', async () => {
        onTestFinished(() => rmSync(cookie));
        const url = `node+${node.url}?cookie=${cookie}`;
        expect((await openBackend(url, network).tip()).height).toBe(await node.rpc('getblockcount'));
        expect((await failure(openBackend(url, network, { user: 'test', password: 'no' }).tip())).details.status).toBe(
          401,
        );
        expect((await failure(openBackend(url, network === regtest ? liquidRegtest : regtest).tip())).code).toBe(
          'wrong-network',
        );
      });
    },
    bare,
  );
}

if (process.env.TAPWRIGHT_ELECTRUMX) {
  nodeSuite(
    'ElectrumX',
    'bitcoind',
    (node) =>
      test('tells its chain through a reorganisation', () =>
        story('electrumx', node, regtest, async (note) =>
          RECORDERS.electrum(
            electrumConnector({ host: '127.0.0.1', port: await startElectrumX(node), tls: false }),
            regtest,
            note,
          ),
        )),
    ['-txospenderindex', '-rest', '-disablewallet'],
  );
} else test.skip('ElectrumX (needs TAPWRIGHT_ELECTRUMX)', () => {});
