import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../src/bytes/index.ts';
import { blockHash, decodeBlock, encodeBlock, hasValidMerkleRoot } from '../../src/chain/index.ts';
import { liquidRegtest, unblindOutput } from '../../src/liquid/index.ts';
import { encodeSequence, lockForSeconds } from '../../src/script/index.ts';
import { stratis } from '../../src/stratis/index.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { coinOf, failure, openScript, spend } from '../support/spends.ts';

const time = 1_700_000_000;
const ids = (list) => list.map((each) => formatId(each.txid ?? each));
const reason = async (promise) => (await failure(promise)).details.reason;
const copyOf = (sandbox) => new Sandbox(sandbox.network, { saved: JSON.parse(JSON.stringify(sandbox.save())) });

describe.each([regtest, liquidRegtest])('the sandbox of $name', (network) => {
  async function funded(options = {}) {
    const sandbox = new Sandbox(network, { time, ...options });
    sandbox.mine(11);
    const coin = await sandbox.faucet({ script: openScript() }, 1_000_000n);
    sandbox.mine();
    return { sandbox, coin };
  }

  test('follows a coin from the faucet to its spend', async () => {
    const sandbox = new Sandbox(network, { time });
    const script = openScript();
    const coin = await sandbox.faucet(network.addresses.encode({ script }), 50_000n);
    expect(network.chain.amountOf(coin.output)).toBe(50_000n);
    expect(await sandbox.history([script, openScript(1)])).toEqual([[{ txid: coin.txid, tx: coin.tx }], []]);
    expect(await sandbox.unspent([script])).toEqual([]);
    expect(await sandbox.outputs(coin.tx.inputs)).not.toContain(undefined);

    const { hash } = sandbox.mine();
    const next = spend(network, coin, { to: [openScript(1)] });
    await sandbox.broadcast(next.tx);
    await sandbox.broadcast(next.tx);
    expect(await sandbox.mempool()).toEqual([next.txid]);
    expect([coin.txid, next.txid, testBytes('unknown')].map((txid) => sandbox.confirmations(txid))).toEqual([
      1,
      0,
      undefined,
    ]);
    expect(await sandbox.unspent([script])).toEqual([{ txid: coin.txid, vout: 0, script, height: 1 }]);
    expect((await sandbox.history([script]))[0]).toEqual([
      { txid: coin.txid, tx: coin.tx, height: 1, block: { hash, time: time + network.blockSeconds } },
      { txid: next.txid, tx: next.tx },
    ]);
    sandbox.mine();
    expect(await sandbox.unspent([script])).toEqual([]);
    expect(await reason(sandbox.broadcast(spend(network, coin, { fee: 9000n }).tx))).toBe(
      'bad-txns-inputs-missingorspent',
    );
  });

  test('makes blocks that link and commit to their transactions', async () => {
    const { sandbox, coin } = await funded();
    const headers = await sandbox.headers([...Array(14).keys()]);
    expect(headers[0].hash).toEqual(network.genesisHash);
    expect(headers[13]).toBeUndefined();
    for (let height = 1; height <= 12; height++) {
      const block = decodeBlock(encodeBlock(sandbox.blockAt(height), network), network);
      expect(blockHash(block, network)).toEqual(headers[height].hash);
      expect(block.header.previous).toEqual(headers[height - 1].hash);
      expect(hasValidMerkleRoot(block, network)).toBe(true);
    }
    expect((await sandbox.block(headers[12].hash)).slice(1)).toEqual([coin.tx]);
  });

  test('runs the scripts, and says where one fails', async () => {
    const { sandbox, coin } = await funded();
    const error = await failure(
      sandbox.broadcast(spend(network, { ...coin, output: { ...coin.output, script: openScript(5) } }).tx),
    );
    expect(error).toMatchObject({
      code: 'transaction-rejected',
      details: { reason: 'WITNESS_PROGRAM_MISMATCH', input: 0 },
    });
    expect(await sandbox.mempool()).toEqual([]);
  });

  test.each([
    ['a height', (sandbox) => ({ locktime: sandbox.height + 3 }), 'non-final', 3],
    ['a time', (sandbox) => ({ locktime: sandbox.medianTime + 2 * network.blockSeconds }), 'non-final', 3],
    ['blocks', () => ({ sequence: 5 }), 'non-BIP68-final', 4],
    [
      'seconds',
      () => ({ sequence: encodeSequence(lockForSeconds(1536)) }),
      'non-BIP68-final',
      Math.ceil(1536 / network.blockSeconds) - 1,
    ],
  ])('opens a lock of %s at the exact block, and closes it in a reorganisation', async (_, lock, why, blocks) => {
    const { sandbox, coin } = await funded();
    const { tx, txid } = spend(network, coin, lock(sandbox));
    sandbox.mine(blocks - 1);
    expect(await reason(sandbox.broadcast(tx))).toBe(why);
    sandbox.mine();
    await sandbox.broadcast(tx);
    expect(sandbox.reorg()).toEqual([txid]);
  });

  test('ignores locks that are switched off', async () => {
    const { sandbox, coin } = await funded();
    const first = spend(network, coin, { locktime: 9999, sequence: 0xffff_ffff });
    const second = spend(network, first, { version: 1, sequence: 50 });
    for (const { tx } of [first, second]) await sandbox.broadcast(tx);
    expect(await sandbox.mempool()).toHaveLength(2);
  });

  test('moves through time with or without blocks', async () => {
    const { sandbox } = await funded();
    const [height, before] = [sandbox.height, sandbox.medianTime];
    sandbox.mine({ days: 1, hours: 1 });
    expect([sandbox.height - height, sandbox.medianTime - before]).toEqual([90_000 / network.blockSeconds, 90_000]);
    const date = new Date('2031-05-05T00:00:00Z');
    expect(sandbox.travel(date).height).toBe(height + 90_000 / network.blockSeconds + 6);
    expect(sandbox.medianTime).toBe(date.getTime() / 1000 + 1);
    sandbox.travel({ days: 30 });
    expect(sandbox.medianTime).toBeGreaterThan(date.getTime() / 1000 + 30 * 86_400);

    const young = new Sandbox(network, { time });
    young.mine({ hours: 2 });
    expect(young.medianTime).toBe(time + 7200);
  });

  test('dates a block as asked, but never backwards', () => {
    const sandbox = new Sandbox(network, { time });
    expect(sandbox.mine(1, { time: new Date((time + 7) * 1000) }).time).toBe(time + 7);
    expect(sandbox.mine(2, { time: time + 9000 }).time).toBe(time + 9000 + network.blockSeconds);
    expect(sandbox.mine(1, { time }).time).toBe(time + 9000 + 2 * network.blockSeconds);
    expect(() => sandbox.mine(1, { time: Date.now() })).toThrow(expect.objectContaining({ code: 'out-of-range' }));
  });

  test('lets a coinbase be spent after 100 blocks, and takes it back with its block', async () => {
    const { sandbox, coin } = await funded();
    await sandbox.broadcast(spend(network, coin, { fee: 20_000n }).tx);
    const { hash } = sandbox.mine(1, { to: { script: openScript(7) } });
    const reward = coinOf((await sandbox.block(hash))[0], network);
    expect(network.chain.amountOf(reward.output)).toBe(network === regtest ? 5_000_020_000n : 20_000n);
    const { tx, txid } = spend(network, reward);
    sandbox.mine(98);
    expect(await reason(sandbox.broadcast(tx))).toBe('bad-txns-premature-spend-of-coinbase');
    sandbox.mine();
    await sandbox.broadcast(tx);
    sandbox.mine();
    expect(ids(sandbox.reorg(101))).toEqual(ids([reward, txid]));
    expect(await sandbox.history([openScript(7)])).toEqual([[]]);
  });

  test('replaces a transaction and its child only for their fees and more', async () => {
    const { sandbox, coin } = await funded();
    const first = spend(network, coin);
    const child = spend(network, first, { fee: 2000n });
    for (const { tx } of [first, child]) await sandbox.broadcast(tx);
    const before = sandbox.save();
    expect(await reason(sandbox.broadcast(spend(network, coin, { fee: 3001n }).tx))).toBe('insufficient fee');
    expect(await reason(sandbox.broadcast(spend(network, coin, { fee: 5000n, locktime: 99 }).tx))).toBe('non-final');
    expect(await reason(sandbox.broadcast(spend(network, [coin, child], { fee: 9000n }).tx))).toMatch(
      /conflicting|adds-unconf/,
    );
    expect(sandbox.save()).toEqual(before);
    const second = spend(network, coin, { fee: 3100n });
    await sandbox.broadcast(second.tx);
    expect(await sandbox.mempool()).toEqual([second.txid]);
    expect(await sandbox.transactions([first, child])).toEqual([undefined, undefined]);
  });

  test('reorganises, keeping or dropping transactions', async () => {
    const { sandbox, coin } = await funded();
    const first = spend(network, coin, { to: [openScript(1), openScript(2)] });
    const [left, right] = [0, 1].map((vout) => spend(network, coinOf(first.tx, network, vout)));
    for (const { tx } of [first, left]) await sandbox.broadcast(tx);
    const old = sandbox.mine(2);
    await sandbox.broadcast(right.tx);
    expect(sandbox.reorg(2, { drop: [formatId(left.txid)] })).toEqual([left.txid]);
    expect(ids(await sandbox.mempool())).toEqual(ids([first, right]));
    expect(sandbox.mine(2, { empty: true }).hash).not.toEqual(old.hash);
    expect((await failure(sandbox.block(old.hash))).code).toBe('backend-unavailable');
    expect(ids(sandbox.evict(first.txid))).toEqual(ids([first, right]));
    await sandbox.broadcast(spend(network, coin, { fee: 500n }).tx);

    const tip = sandbox.mine(2);
    sandbox.reorg();
    expect(sandbox.mine().hash).not.toEqual(tip.hash);
  });

  test('takes what only a miner would under the consensus rules, and planted coins', async () => {
    for (const rules of ['standard', 'consensus']) {
      const sandbox = new Sandbox(network, { rules });
      const coin = {
        txid: testBytes('elsewhere'),
        vout: 3,
        output: network.chain.createOutput(openScript(), 9000n, network),
      };
      sandbox.plant(coin, coin.output);
      expect(refusalCode(() => sandbox.plant(coin, coin.output))).toBe('coin-exists');
      const sent = sandbox.broadcast(spend(network, coin, { version: 9 }).tx);
      if (rules === 'standard') expect(await reason(sent)).toBe('version');
      else await sent;
      expect(await copyOf(sandbox).mempool()).toHaveLength(rules === 'standard' ? 0 : 1);
    }
  });

  test('does not make a planted coin a second time', async () => {
    const { sandbox, coin } = await funded();
    const next = spend(network, coin);
    sandbox.plant(next, next.output);
    expect(await reason(sandbox.broadcast(next.tx))).toBe('txn-already-known');
  });

  test('goes on from a saved state exactly as it would have', async () => {
    const { sandbox, coin } = await funded();
    sandbox.mine(2100);
    sandbox.reorg(3);
    sandbox.mine(1, { to: { script: openScript(2) } });
    sandbox.travel({ days: 3 });
    await sandbox.broadcast(spend(network, coin).tx);
    expect(JSON.stringify(sandbox.save()).length).toBeLessThan(4000);
    const results = [];
    for (const each of [copyOf(sandbox), sandbox]) {
      const first = await each.block((await sandbox.headers([700]))[0].hash);
      await each.faucet({ script: openScript(3) }, 7000n);
      each.mine();
      const history = await each.history([0, 2, 3].map(openScript));
      each.reorg(500);
      each.mine(2);
      results.push([first, history, await each.headers([5, 1011, 1012, 1013, 1619]), each.save()]);
    }
    expect(results[0]).toEqual(results[1]);
  });

  test('opens version 1 of its format', async () => {
    const saved = JSON.parse(readFileSync(`test/fixtures/backend/sandbox-v1-${network.name}.json`, 'utf8'));
    const sandbox = new Sandbox(network, { saved });
    expect(sandbox.height).toBe(1203);
    expect((await sandbox.history([openScript()]))[0].map(({ height }) => height)).toEqual([1, 2, undefined]);
    expect(await sandbox.unspent([openScript(8), openScript(9)])).toMatchObject([{ height: 2 }, { height: 0 }]);
    expect(await sandbox.headers([500, 1100])).not.toContain(undefined);
    expect(sandbox.save()).toEqual(saved);
  });

  test('refuses a saved state that is damaged, newer or of another chain', async () => {
    const saved = (await funded()).sandbox.save();
    const code = (change, on = network) => refusalCode(() => new Sandbox(on, { saved: { ...saved, ...change } }));
    expect(code({ version: 2 })).toBe('unsupported-version');
    expect(code({}, network === regtest ? liquidRegtest : regtest)).toBe('wrong-network');
    for (const field of Object.keys(saved)) expect(code({ [field]: null }), field).toBe('invalid-sandbox');
    expect(code({ reserves: [] })).toBe('invalid-sandbox');
    expect(code({ mempool: saved.blocks[1].transactions })).toBe('invalid-sandbox');
    expect(code({ blocks: [saved.blocks[0], { ...saved.blocks[1], transactions: [] }] })).toBe('invalid-sandbox');
    const late = new Sandbox(network, { saved: { ...saved, blocks: [{ ...saved.blocks[0], count: 9 }] } });
    expect((await failure(late.headers([3]))).code).toBe('invalid-sandbox');
  });

  test('refuses bad arguments and changes nothing', async () => {
    const { sandbox, coin } = await funded();
    const { grants: _, ...before } = sandbox.save();
    const to = { script: openScript() };
    for (const count of [-1, 1.5, 1e9, { days: 40_000 }])
      expect(refusalCode(() => sandbox.mine(count))).toBe('out-of-range');
    for (const span of [{}, { weeks: 1 }, { days: -1 }, '9', null])
      expect(refusalCode(() => sandbox.mine(span))).toBe('invalid-duration');
    for (const date of ['2200-01-01', 'never'])
      expect(refusalCode(() => sandbox.travel(new Date(date)))).toBe('out-of-range');
    expect(refusalCode(() => sandbox.reorg(13))).toBe('out-of-range');
    expect(refusalCode(() => sandbox.evict(coin.txid))).toBe('not-in-mempool');
    expect(refusalCode(() => sandbox.reorg(1, { drop: [testBytes('unknown')] }))).toBe('not-in-mempool');
    expect((await failure(sandbox.faucet(to, 5))).code).toBe('not-bigint');
    expect((await failure(sandbox.faucet([]))).code).toBe('no-payments');
    expect((await failure(sandbox.faucet('bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4', 5000n))).code).toBe(
      'wrong-network',
    );
    expect(await reason(sandbox.faucet(to, 1n))).toBe('dust');
    expect((await failure(sandbox.tip({ signal: AbortSignal.abort() }))).code).toBe('aborted');
    expect(sandbox.save()).toMatchObject(before);
  });
});

test('the faucet blinds any asset to confidential addresses', async () => {
  const sandbox = new Sandbox(liquidRegtest);
  const key = testKey('blinding');
  const to = liquidRegtest.addresses.encode({ script: openScript(), blindingKey: key.publicKey });
  const asset = toHex(testBytes('asset'));
  const { tx } = await sandbox.faucet([
    { to, amount: 5n, asset },
    { to: { script: openScript() }, amount: 6n, asset },
    { to, amount: 7000n },
  ]);
  const alone = await sandbox.faucet(to, 8000n);
  expect(tx.outputs.map(({ value }) => value.kind)).toEqual(['confidential', 'explicit', 'confidential', 'explicit']);
  const opened = await Promise.all(
    [tx.outputs[0], tx.outputs[2], alone.output].map((output) => unblindOutput(output, key, liquidRegtest)),
  );
  const coin = formatId(liquidRegtest.policyAsset);
  expect(opened.map((each) => [formatId(each.asset), each.amount])).toEqual([
    [asset, 5n],
    [coin, 7000n],
    [coin, 8000n],
  ]);
  expect((await failure(new Sandbox(regtest).faucet({ script: openScript() }, 5000n, asset))).code).toBe('no-assets');
});

test('a chain with other blocks is refused', () => {
  expect(refusalCode(() => new Sandbox(stratis))).toBe('unsupported-network');
});
