import { describe, expect, test } from 'vitest';
import { regtest, signet } from '../../src/bitcoin/index.ts';
import { feeRate } from '../../src/bytes/index.ts';
import { fundIssuance, liquidRegtest } from '../../src/liquid/index.ts';
import { createOffer, findDeposits, fundSwap } from '../../src/swap/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { CHAINS, GOLD, setUp } from './support.ts';

describe.each(CHAINS)("a caller's funding on %s", (_, network) => {
  const changed = (change) => (request) => fundPsbt({ ...request, ...change }, network);

  test('is offered only free coins, and holds those that it takes', async () => {
    const { wallet, fund, payee } = await setUp(network);
    await wallet.freeze(await fund(90_000n, 50_000n, 40_000n));
    const offered = [];
    const noting = (request) => {
      offered.push(request.coins.map(({ amount }) => amount));
      return fundPsbt(request, network);
    };
    await wallet.pay({ payments: [{ to: payee(0), amount: 45_000n }], fund: noting });
    await wallet.pay({ payments: [{ to: payee(1), amount: 1000n }], fund: noting });
    expect(offered).toEqual([[50_000n, 40_000n], [40_000n]]);
    expect(wallet.balance()).toMatchObject({ held: 90_000n, spendable: 0n });
  });

  test('is refused, and holds nothing, if it departs from the request', async () => {
    const { wallet, fund, payee } = await setUp(network);
    await fund(90_000n, 50_000n, 40_000n);
    const [frozen, free, other] = wallet.coins();
    await wallet.freeze(frozen);
    const payments = [{ to: payee(), amount: 1000n }];
    for (const [request, message] of [
      [{ fund: changed({ coins: [frozen] }) }, /frozen/],
      [{ fund: changed({ requiredCoins: [], coins: [other] }), spend: [free] }, /required coin/],
      [{ fund: changed({ payments: [{ to: payee(1), amount: 1000n }] }) }, /a payment/],
      [{ fund: async (request) => fundPsbt(request, network) }, /async/],
      [{ fund: () => {} }, /must return/],
    ]) {
      const error = await wallet.pay({ payments, ...request }).catch((each) => each);
      expect(error).toMatchObject({ code: 'funding-mismatch', message: expect.stringMatching(message) });
    }
    await expect(wallet.pay({})).rejects.toMatchObject({ code: 'invalid-payment' });
    expect(await wallet.pending()).toEqual([]);
  });
});

test('a funding for another network is refused', async () => {
  const { wallet, fund, payee } = await setUp(regtest);
  await fund(50_000n);
  const elsewhere = (request) => {
    const funding = fundPsbt(request, regtest);
    return { ...funding, psbt: { ...funding.psbt, network: signet } };
  };
  const paying = wallet.pay({ payments: [{ to: payee(), amount: 1000n }], fund: elsewhere });
  await expect(paying).rejects.toMatchObject({ code: 'wrong-network' });
});

test('an issuance keeps its ids, and is not replaced by a plain payment', async () => {
  const { wallet, fund, send } = await setUp(liquidRegtest);
  await fund(50_000n);
  const asset = { amount: 700n, to: (await wallet.receive()).address };
  const issuance = await wallet.pay({ fund: (request) => fundIssuance({ ...request, asset }, liquidRegtest) });
  const txid = await send(issuance);
  expect(wallet.balance(issuance.asset).pending).toBe(700n);
  await expect(wallet.bump(txid, { feeRate: feeRate(1) })).rejects.toThrow(/issu/);
});

test("a swap's fill can be sped up by a child, and not replaced", async () => {
  const { wallet, sandbox, fund, send, payee } = await setUp(liquidRegtest);
  await fund(50_000n);
  const [give, want] = [GOLD, liquidRegtest.policyAsset].map((asset) => ({ asset, amount: 9000n }));
  const offer = createOffer({ give, want, to: payee() }, liquidRegtest);
  const fill = findDeposits((await sandbox.faucet(offer.address, give.amount, GOLD)).tx, offer);
  sandbox.mine();
  const txid = await send(wallet.pay({ fund: (request) => fundSwap({ ...request, fill }, liquidRegtest) }));
  await expect(wallet.bump(txid)).rejects.toMatchObject({ code: 'foreign-input' });
  await send(wallet.speedUp(txid, { feeRate: feeRate(1) }));
  sandbox.mine();
  await wallet.sync();
  expect(wallet.balance(GOLD).confirmed).toBe(9000n);
});
