import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { formatId } from '../../src/bytes/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { openScript, spend } from '../support/spends.ts';
import { hooked, INDEXED, setUp } from './support.ts';

// The sandbox stands in for a chain whose headers are costly to forge.

async function withProofs({ calls = INDEXED, workHeight = 1 } = {}) {
  const wrap = (sandbox) => Object.assign(hooked(sandbox, {}, [...calls, 'inclusion']), { workHeight });
  const made = await setUp(regtest, { wrap });
  const proofs = () => made.backend.calls.splice(0).flatMap(([name, txid]) => (name === 'inclusion' ? [txid] : []));
  return { ...made, proofs };
}

const LIES = {
  'has no proof': (real, txid, block) => real(txid, block),
  "gives another transaction's": (real, _, block, other) => real(other.txid, block),
  'forges the header': async (real, txid, block, other) => {
    const { header } = await real(other.txid, block);
    header.set(txid, 36);
    return { header, path: { index: 0, siblings: [] } };
  },
};

test.each(Object.keys(LIES))('an invented payment is not confirmed when the server %s', async (lie) => {
  const { sandbox, backend, wallet, descriptor } = await withProofs();
  const other = await sandbox.faucet({ script: openScript() }, 100_000n);
  sandbox.mine();
  const { tx, txid } = spend(regtest, other, { to: [deriveOutput(descriptor).script] });
  backend.hooks.history = async (real, scripts) => (await real(scripts)).map(() => [{ tx, txid, height: 1 }]);
  backend.hooks.inclusion = (real, asked, block) => LIES[lie](real, asked, block, other);
  for (const _ of [1, 2]) {
    expect((await wallet.sync()).warnings).toEqual([expect.stringMatching(/could not prove/)]);
    expect(wallet.balance()).toMatchObject({ confirmed: 0n, spendable: 0n });
  }
  backend.hooks = {};
  expect([(await wallet.sync()).warnings, wallet.history()]).toEqual([[], []]);
});

test('a large wallet proves its largest coins, a few in each sync, and the rest in a full one', async () => {
  const { sandbox, wallet, use, at, proofs } = await withProofs();
  await use(80);
  const coins = [];
  for (let index = 1; index <= 7; index++) coins.unshift(await sandbox.faucet(at(index), BigInt(index) * 1_000_000n));
  sandbox.mine();
  expect((await wallet.sync()).warnings).toEqual([expect.stringMatching(/of 5 transactions rests on the backend/)]);
  expect(proofs().map(formatId)).toEqual(coins.slice(0, 3).map(({ txid }) => formatId(txid)));

  // A payment in a block that was read needs no proof.
  await sandbox.faucet(at(0), 90_000_000n);
  sandbox.mine();
  expect((await wallet.sync()).warnings).toEqual([expect.stringMatching(/of 2 transactions/)]);
  expect(proofs().map(formatId)).toEqual(coins.slice(3, 6).map(({ txid }) => formatId(txid)));
  expect([(await wallet.sync({ full: true })).warnings, proofs().length]).toEqual([[], 2]);
});

test('a proof is asked for once, and again after a reorganisation', async () => {
  const { sandbox, wallet, fund, proofs } = await withProofs({ calls: ['history'] });
  await fund(1000n);
  await wallet.sync();
  expect(proofs()).toHaveLength(1);
  sandbox.reorg(1);
  sandbox.mine(2);
  expect([(await wallet.sync()).warnings, proofs().length]).toEqual([[], 1]);
});

test('a payment that is said to be in a block too old to prove anything is warned of', async () => {
  const { wallet, fund, proofs } = await withProofs({ workHeight: 500_000 });
  await fund(1000n);
  expect([(await wallet.sync()).warnings, proofs()]).toEqual([[expect.stringMatching(/too cheap to forge/)], []]);
});
