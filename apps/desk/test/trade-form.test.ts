import fc from 'fast-check';
import { bitcoin } from 'tapwright/bitcoin';
import { parseAmount, toHex } from 'tapwright/bytes';
import { generatePrivateKey } from 'tapwright/keys';
import { liquid } from 'tapwright/liquid';
import { p2wpkhScript } from 'tapwright/script';
import { parseOffer } from 'tapwright/swap';
import { expect, test } from 'vitest';
import { readConfig, readMarkets } from '../src/config.ts';
import { Markets } from '../src/prices/markets.ts';
import { giveFor, giveLimits, isWithinLimits, priceTrade } from '../src/prices/quote.ts';
import { createApp } from '../src/web/app.ts';
import { limitsText } from '../src/web/pages/amounts.ts';
import { confidentialAddress, network, newAddress, readyDesk, sqlite } from './support.ts';

async function site(env) {
  const desk = await readyDesk({ ...(await sqlite()), ORDERS_PER_MINUTE: '100', ...env });
  const app = createApp(desk);
  const post = (path, body, headers) => app.request(path, { method: 'POST', body, headers });
  return {
    desk,
    text: async (path) => (await app.request(path)).text(),
    form: (fields) =>
      post(
        '/orders',
        new URLSearchParams({ pair: 'L-BTC:USDt', amount: '0.001', address: confidentialAddress(), ...fields }),
        {
          'sec-fetch-site': 'same-origin',
        },
      ),
    order: async (fields) =>
      (
        await post('/api/v1/orders', JSON.stringify({ pair: 'L-BTC:USDt', amount: '100000', ...fields }), {
          'content-type': 'application/json',
        })
      ).json(),
  };
}

test('the amount to send is the least that gets what was asked, and the limits are the exact ones', () => {
  const { pairs } = new Markets(readMarkets(readConfig({})));
  const prices = fc.bigInt(10n ** 20n, 10n ** 24n).map((bid) => ({ bid, ask: bid + bid / 999n }));
  fc.assert(
    fc.property(fc.constantFrom(...pairs), prices, fc.bigInt(1n, 10n ** 13n), (pair, price, want) => {
      const give = giveFor(pair, want, price);
      expect([give - 1n, give].map((each) => priceTrade(pair, each, price).want >= want)).toEqual([false, true]);
      const { min, max } = giveLimits(pair, price);
      const shown = /from (.+) to (.+) /
        .exec(limitsText(pair, price))
        .slice(1)
        .map((text) => parseAmount(text.replace(/\s/g, ''), pair.give, []));
      const fits = [min - 1n, min, ...shown, max, max + 1n].map((each) =>
        isWithinLimits(priceTrade(pair, each, price)),
      );
      expect(fits).toEqual([false, true, true, true, true, false]);
    }),
  );
});

test('either amount gives a quote and an order, and limits are in the unit that is sent', async () => {
  const { desk, text, form } = await site();
  expect(await text('/quote?pair=USDt:L-BTC')).toContain('from 12 to 30\u202f000 USDt');
  expect(await text('/quote?pair=USDt:L-BTC&amount=11')).toContain('too little. You can send from 12 to');
  expect(await text('/quote?pair=L-BTC:USDt&receive=40000')).toContain(
    'too much. You can send from 0.0002 to 0.5 L-BTC',
  );
  expect(await text('/quote?pair=L-BTC:USDt&amount=9&receive=1%20485&typed=receive')).toContain('data-amount="0.025"');
  expect(await text('/quote?pair=USDt:L-BTC&amount=1%202')).toContain('plain number');
  const made = await form({ amount: '', receive: '594' });
  const { offer } = await desk.read({ id: made.headers.get('location').slice(-32) });
  expect([offer.give.amount, offer.want.amount]).toEqual([1_000_000n, 594_00000000n]);
});

test('a bad address is explained in plain words', async () => {
  const { form } = await site();
  const script = p2wpkhScript(new Uint8Array(20));
  for (const [address, words] of [
    ['', 'Enter the address'],
    [confidentialAddress().slice(0, -1), 'A character may be wrong or missing'],
    [bitcoin.addresses.encode({ script }), 'That is a Bitcoin address'],
    [`bitcoin:${bitcoin.addresses.encode({ script })}`, 'That is a Bitcoin address'],
    [liquid.addresses.encode({ script }), 'That address is for Liquid, and this desk is on a private test network'],
    ['someone@example.com', 'That is for Lightning'],
    [`0x${'ab'.repeat(20)}`, 'That is an Ethereum address'],
    [`liquidtestnet:${newAddress()}?amount=1`, 'asks for a fixed amount'],
  ]) {
    const response = await form({ address });
    expect([response.status, /id="refusal".*?>(.*?)</.exec(await response.text())[1]]).toEqual([
      400,
      expect.stringContaining(words),
    ]);
  }
});

test('the address chooses the contract, unless the request does', async () => {
  const { order, text } = await site();
  const [hidden, plain] = [confidentialAddress(), newAddress()];
  const made = await order({ address: hidden });
  const { script } = network.addresses.decode(hidden);
  expect(made).toMatchObject({
    contract: 'confidential',
    confidentialTo: hidden,
    to: network.addresses.encode({ script }),
  });
  expect(network.addresses.decode(made.depositAddress).blindingKey).toEqual(
    parseOffer(made.offer, network).depositKey.publicKey,
  );
  expect(await text(`/orders/${made.id}`)).not.toContain('not confidential');
  for (const request of [{ address: plain }, { address: hidden, contract: 'indexed' }]) {
    const { id, offer, depositAddress } = await order(request);
    expect([offer.slice(0, 7), network.addresses.decode(depositAddress).blindingKey]).toEqual(['rswap1q', undefined]);
    expect(await text(`/orders/${id}`)).toContain('not confidential');
  }
  expect((await order({ address: plain, contract: 'confidential' })).error).toMatchObject({
    code: 'no-blinding-key',
    field: 'address',
  });
  expect((await order({ address: made.depositAddress })).error.code).toBe('unsupported-payee');
});

test('a cancel key must be a compressed public key, and anything else is not sent back', async () => {
  const { order, form } = await site();
  const key = generatePrivateKey();
  const address = confidentialAddress();
  expect((await order({ address, cancelKey: toHex(key.publicKey) })).cancelKey).toBe(toHex(key.publicKey.subarray(1)));
  for (const cancelKey of [toHex(key.reveal()), `02${'00'.repeat(32)}`, '']) {
    expect((await order({ address, cancelKey })).error).toMatchObject({
      code: 'invalid-public-key',
      field: 'cancelKey',
    });
  }
  const refused = await (await form({ cancelKey: toHex(key.reveal()) })).text();
  expect(refused).toContain('Never give a private key');
  expect(refused).not.toContain(toHex(key.reveal()));
});

test('transactions link to the explorer, where there is one', async () => {
  const { desk, text } = await site({ EXPLORER_URL: 'http://127.0.0.1/explorer/' });
  const order = await desk.order();
  await desk.fund(order);
  await desk.round();
  const [{ outpoint, spend }] = (await desk.read(order)).deposits;
  const page = await text(`/orders/${order.id}`);
  for (const txid of [outpoint.slice(0, 64), spend.txid])
    expect(page).toContain(`href="http://127.0.0.1/explorer/tx/${txid}"`);
  expect(['sandbox', 'liquid'].map((NETWORK) => readConfig({ NETWORK }).EXPLORER_URL)).toEqual([
    undefined,
    'https://blockstream.info/liquid',
  ]);
});
