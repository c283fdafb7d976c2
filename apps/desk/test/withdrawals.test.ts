import { expect, onTestFinished, test, vi } from 'vitest';
import { receivingAddress } from '../src/wallet/addresses.ts';
import { withdraw } from '../src/wallet/withdraw.ts';
import { withdrawFromWallet } from '../src/wallet-commands.ts';
import { expectTrueBalances, refusal } from './store/steps.ts';
import { chainTransactions, lbtc, network, newAddress, paymentsIn, readyDesk, sqlite, usdt } from './support.ts';

test.each(['L-BTC', 'USDt'])('a backend cannot have a refused %s withdrawal paid beside its repeat', async (asset) => {
  const desk = await readyDesk(await sqlite());
  const request = { to: newAddress(), amount: '0.5', asset };
  const broadcast = vi.spyOn(desk.source, 'broadcast').mockRejectedValueOnce(refusal());
  await expect(withdraw(desk, request, { send: true })).rejects.toMatchObject({ code: 'transaction-rejected' });
  const [[kept]] = broadcast.mock.calls;

  // Coins come that suit the withdrawal better than those which it had.
  const { script } = network.addresses.decode(await receivingAddress(desk.store, desk.keys));
  await desk.sandbox.faucet([lbtc(50_010_000n), lbtc(10_000n), usdt(50_000_000n)].map((held) => ({ script, ...held })));
  await desk.sandbox.mine();
  await desk.sync();
  await withdraw(desk, request, { send: true });
  await desk.sandbox.mine();

  await expect(desk.sandbox.broadcast(kept)).rejects.toMatchObject({ code: 'transaction-rejected' });
  expect(paymentsIn(await chainTransactions(desk.sandbox), network.addresses.decode(request.to).script)).toHaveLength(
    1,
  );
  await desk.sync();
  await expectTrueBalances(desk);
});

test('the preview of a withdrawal warns of a quote only until it is filled', async () => {
  const desk = await readyDesk(await sqlite());
  const [, said] = ['log', 'error'].map((name) => vi.spyOn(console, name).mockImplementation(() => {}));
  onTestFinished(() => void vi.restoreAllMocks());
  const preview = async () => {
    said.mockClear();
    await withdrawFromWallet(desk, { to: newAddress(), amount: '0.5', asset: 'L-BTC' }, false);
    return said.mock.calls.join();
  };
  const order = await desk.order();
  expect(await preview()).toContain('still open');
  await desk.fund(order);
  expect(await preview()).toContain('still open');
  await desk.round();
  expect(await preview()).toBe('Nothing was sent. Add --yes to send it.');
});
