import { cpSync, promises } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { expect, onTestFinished, test, vi } from 'vitest';
import { workspace } from '../wallet/support.ts';
import { aliceWithGold } from './support.ts';

/** A write takes effect by a link or a rename, so a kill is the loss of all of those from some point on. */
function mortality() {
  const life = { writes: Infinity };
  for (const name of ['link', 'rename']) {
    const write = promises[name];
    vi.spyOn(promises, name).mockImplementation((...args) =>
      life.writes-- > 0 ? write(...args) : Promise.reject(Object.assign(new Error(), { syscall: name, code: 'EIO' })),
    );
  }
  syncBuiltinESMExports();
  onTestFinished(() => {
    vi.restoreAllMocks();
    syncBuiltinESMExports();
  });
  return life;
}

test('a send that is killed after any write loses nothing', async () => {
  const { alice, gold } = await aliceWithGold();
  const send = ['asset', 'send', await alice.ask(gold, 250), ...alice.sending];
  const life = mortality();
  const endings = new Set();
  for (let writes = 0, isKilled = true; isKilled; writes++) {
    const { folder, ok, json, succeed } = workspace();
    cpSync(alice.folder, folder, { recursive: true });
    life.writes = writes;
    await json(send);
    isKilled = life.writes < 0;
    life.writes = Infinity;

    // Whatever the wallet still offers is signed and sent.
    const { payments } = await ok('wallet', 'pending');
    for (const { psbt, tx } of payments)
      await ok('broadcast', tx ?? (await succeed(['psbt', 'sign', psbt, ...alice.keys, '--network', 'regtest'])).psbt);
    await ok('wallet', 'mine');
    const { assets, balances } = await ok('asset', 'sync');
    expect(balances, `${writes} writes`).toMatchObject([{ confirmed: '1000', pending: '0' }]);
    for (const { outpoint } of assets) await ok('asset', 'verify', (await ok('asset', 'proof', outpoint)).proof);
    endings.add(`${payments.map(({ tx }) => (tx ? 'tx' : 'psbt'))}:${assets.map(({ amount }) => amount)}`);
  }
  expect([...endings]).toEqual([':1000', 'psbt:750,250', 'tx:750,250', ':750,250']);
});
