import { describe, expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/ids.ts';
import { fromHex, toHex } from '../../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../../src/chain/transaction.ts';
import { derivePath, keyFingerprint, masterKeyFromSeed } from '../../../src/keys/bip32.ts';
import { seedFromMnemonic } from '../../../src/keys/bip39.ts';
import { formatWif, formatXprv } from '../../../src/keys/index.ts';
import { parsePath } from '../../../src/keys/path.ts';
import { explicitOutput, feeOutput } from '../../../src/liquid/output.ts';
import { nullDataScript } from '../../../src/script/templates.ts';
import { payoutBlinding, refundBlinding } from '../../../src/swap/blinding.ts';
import { formatOffer, parseOffer } from '../../../src/swap/offer-text.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, outpoint, RECEIVER, transaction } from '../../liquid/support.ts';
import { testWallet } from '../../liquid/wallet.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';

const [maker, taker] = ['maker', 'taker'].map((label) => testWallet(label));
const coin = (amount) => ({ asset: LBTC, amount });
const TERMS = ['--give', 'LBTC:10000', '--want', `${formatId(GOLD)}:500`, '--to', maker.plainAddress()];
const COINS = JSON.stringify([
  { txid: formatId(outpoint('gold').txid), vout: 0, address: taker.plainAddress(), asset: formatId(GOLD), value: 900 },
]);
const PAYING = ['--descriptor', taker.text, '--coins', COINS, '--fee-rate', '0.1'];

const offerOf = async (...more) => (await tapwrightJson(['swap', 'offer', ...TERMS, ...more])).json;
const hexOf = (outputs) => toHex(encodeTransaction(transaction([{}], [...outputs, feeOutput(coin(30n))]), network));
const depositTo = ({ scriptPubKey }, held = coin(10_000n)) => explicitOutput(fromHex(scriptPubKey), held);
const errorOf = async (...args) => {
  const { status, json } = await tapwrightJson(['swap', ...args]);
  return [status, json.error.code];
};

/** Pipes a command's PSET through the `psbt` commands, and gives what the verified transaction pays the maker. */
async function paidBy(args, keys) {
  let stdin = '';
  for (const step of [
    ['swap', ...args],
    ['psbt', 'sign', '-', '--keys', tempFile(keys)],
    ['psbt', 'finalize', '-'],
    ['psbt', 'extract', '-'],
  ]) {
    const { status, stdout, stderr } = await tapwright(step, { stdin });
    expect(status, stderr).toBe(0);
    stdin = stdout;
  }
  return maker.coinsIn(decodeTransaction(stdin.trim(), network)).map(({ asset, amount }) => ({ asset, amount }));
}

describe('swap offer', () => {
  test("gives Banco's address, with the network taken from the payee", async () => {
    const { json } = await tapwrightJson([
      ...['swap', 'offer', '--contract', 'banco'],
      ...['--give', '144c654344aa716d6f3abcc1ca90e5641e4e2a7f633bc09fe3baf64585819a49:200'],
      ...['--want', 'f3d1ec678811398cd2ae277cbe3849c6f6dbd72c74bc542f7c4b11ff0e820958:200'],
      ...['--to', 'tex1p23nu5uw59pxp97nn796xwks6ut4vzmgmxmgtmej7udfxu0qe4xpqe85fth'],
    ]);
    expect(json).toMatchObject({
      address: 'tex1p76lwg57r3xshexvqyd06g927sc6yf62fzgdnxdk56cy43m6ru8xquqhyvp',
      network: 'liquid-testnet',
    });
  });

  test('refuses a private key for --maker-key, and does not echo it', async () => {
    for (const secret of [formatWif(RECEIVER, network), `[00000000/1h]${formatXprv(testMaster('maker'), network)}/0`]) {
      const { status, stdout, stderr } = await tapwright(['swap', 'offer', ...TERMS, '--maker-key', secret]);
      expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining('is a private key')]);
      expect(stderr).not.toContain(secret.slice(-20, -2));
    }
  });

  test('says that a confidential address is paid in the clear', async () => {
    const hidden = await offerOf('--to', maker.address());
    expect([hidden.address, hidden.warnings]).toEqual([
      (await offerOf()).address,
      [expect.stringContaining('in the clear')],
    ]);
  });

  test.each([
    [['--give', 'LBTC:0.5'], 'usage'],
    [['--give', 'LBTC:0'], 'invalid-amount'],
    [['--want', 'abcd:5'], 'wrong-length'],
    [['--to', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4'], 'wrong-network'],
    [['--to', `${maker.plainAddress()}q`], 'bad-checksum'],
    [['--network', 'liquid'], 'wrong-network'],
    [['--salt', '00'], 'wrong-length'],
  ])('refuses %j', async (change, code) => {
    expect(await errorOf('offer', ...TERMS, ...change)).toEqual([2, code]);
  });
});

describe('swap inspect', () => {
  test('rebuilds the address from a wrapped file, and judges deposits', async () => {
    const made = await offerOf();
    const file = tempFile(`\uFEFF${made.offer.slice(0, 60)}\r\n${made.offer.slice(60)}\r\n`);
    const { json } = await tapwrightJson([
      'swap',
      'inspect',
      file,
      '--deposit',
      hexOf([depositTo(made), depositTo(made, coin(900n))]),
    ]);
    expect(json).toMatchObject({ ...made, deposits: [{ fit: 'exact' }, { fit: 'short', amount: '900' }] });
    expect((await tapwrightJson(['decode', made.offer])).json).toMatchObject({ kind: 'offer', address: made.address });
  });

  test('takes what swap offer printed, and refuses a file of two offers', async () => {
    const { offer } = await offerOf();
    for (const form of [[], ['--json']]) {
      const { stdout: stdin } = await tapwright(['swap', 'offer', ...TERMS, ...form]);
      expect((await tapwrightJson(['swap', 'inspect', '-'], { stdin })).json.offer).toBe(offer);
    }
    const other = await offerOf('--contract', 'banco');
    expect(await errorOf('inspect', `${offer}\n${other.offer}`)).toEqual([2, 'ambiguous-data']);
  });

  test('finds the offers that a transaction announces', async () => {
    const made = await offerOf();
    const data = explicitOutput(nullDataScript(fromHex(made.announcement[0])), coin(0n));
    expect(await tapwrightJson(['swap', 'inspect', hexOf([data, depositTo(made)])])).toMatchObject({
      status: 0,
      json: { offers: [{ offer: made.offer }] },
    });
    expect(await tapwrightJson(['swap', 'inspect', hexOf([depositTo(made)])])).toMatchObject({
      status: 1,
      json: { offers: [] },
    });
    expect(await errorOf('inspect', 'not an offer!')).toEqual([2, 'invalid-offer']);
  });
});

describe('swap fill and swap cancel', () => {
  test('fill several offers, and pass over a wrong deposit', async () => {
    const offers = [await offerOf(), await offerOf('--want', `${formatId(GOLD)}:7`, '--contract', 'banco')];
    const funding = hexOf([...offers.map((each) => depositTo(each)), depositTo(offers[0], coin(900n))]);
    const paid = await paidBy(
      ['fill', ...offers.map(({ offer }) => offer), '--deposit', funding, ...PAYING],
      taker.text,
    );
    expect(paid.map(({ amount }) => amount)).toEqual([7n, 500n]);
  });

  test('take an outpoint for an exact deposit', async () => {
    const deposit = `${formatId(transactionId(transaction([{}], []), network))}:3`;
    expect(await paidBy(['fill', (await offerOf()).offer, '--deposit', deposit, ...PAYING], taker.text)).toEqual([
      { asset: GOLD, amount: 500n },
    ]);
  });

  test('refund without a key', async () => {
    const made = await offerOf();
    const coins = JSON.stringify([{ ...JSON.parse(COINS)[0], asset: formatId(LBTC) }]);
    const args = ['cancel', made.offer, '--deposit', hexOf([depositTo(made, coin(900n))]), ...PAYING.with(3, coins)];
    expect(await paidBy(args, taker.text)).toEqual([coin(900n)]);
  });

  test("cancel with the maker's mnemonic alone, a blinded deposit too", async () => {
    const mnemonic = `${'abandon '.repeat(11)}about`;
    const master = masterKeyFromSeed(seedFromMnemonic(mnemonic));
    const key = `[${toHex(keyFingerprint(master.publicKey))}/86h/1h/0h/0/0]${toHex(derivePath(master, parsePath('m/86h/1h/0h/0/0')).publicKey)}`;
    const made = await offerOf('--maker-key', key);
    const hidden = await blinded(hiddenOpening(LBTC, 5_000n), { script: fromHex(made.scriptPubKey) });
    const args = [
      'cancel',
      made.offer,
      '--deposit',
      hexOf([hidden]),
      '--fee-rate',
      '0.1',
      '--keys',
      tempFile(toHex(RECEIVER.reveal())),
    ];
    const [{ amount }] = await paidBy([...args, '--maker-key', key], mnemonic);
    expect(Number(5_000n - amount)).toBeLessThan(40);
    expect(await errorOf(...args, '--maker-key', toHex(RECEIVER.publicKey))).toEqual([2, 'key-does-not-fit']);
  });

  test("refund a blinded deposit without a key, by its blinding key or its sender's blinders", async () => {
    const made = await offerOf();
    const [other, opening] = [hiddenOpening(GOLD, 1n, 'change'), hiddenOpening(LBTC, 5_000n)];
    const hidden = await blinded(opening, { script: fromHex(made.scriptPubKey) });
    const coins = JSON.stringify([{ ...JSON.parse(COINS)[0], asset: formatId(LBTC) }]);
    const args = ['cancel', made.offer, '--deposit', hexOf([hidden]), ...PAYING.with(3, coins)];
    const listed = ({ amount, asset, valueBlinder, assetBlinder }) =>
      [amount, ...[asset, valueBlinder, assetBlinder].map((bytes) => formatId(bytes))].join();
    const link = `https://explorer.example/tx/${'ab'.repeat(32)}#blinded=${listed(other)},${listed(opening)}`;
    const to = ['--to', maker.address()];
    for (const given of [
      ['--keys', tempFile(toHex(RECEIVER.reveal()))],
      ['--blinders', link],
      ['--blinders', tempFile(`${listed(opening)}\r\n`)],
    ]) {
      expect(await paidBy([...args, ...to, ...given], taker.text)).toEqual([coin(5_000n)]);
    }
    expect(await errorOf(...args, '--blinders', link)).toEqual([2, 'no-blinding-key']);
    expect(await errorOf(...args, ...to, '--blinders', listed(other))).toEqual([2, 'no-view-key']);
    expect(await errorOf(...args, ...to, '--blinders', '5000,aa')).toEqual([2, 'usage']);
  });

  test('say what is missing', async () => {
    const made = await offerOf();
    const short = hexOf([depositTo(made, coin(900n))]);
    expect(await errorOf('fill', made.offer, ...PAYING)).toEqual([2, 'usage']);
    expect(await errorOf('fill', made.offer, '--deposit', hexOf([]), ...PAYING)).toEqual([1, 'no-deposit']);
    expect(await errorOf('fill', made.offer, '--deposit', short, ...PAYING)).toEqual([1, 'wrong-deposit']);
    expect(await errorOf('cancel', made.offer, '--deposit', short, '--fee-rate', '1')).toEqual([
      1,
      'insufficient-funds',
    ]);
  });
});

describe('the confidential contract', () => {
  const HIDDEN = [...TERMS.with(-1, maker.address()), '--contract', 'confidential'];
  async function funded(held, ...more) {
    const { json } = await tapwrightJson(['swap', 'offer', ...HIDDEN, ...more]);
    const output = await blinded(hiddenOpening(held.asset, held.amount), network.addresses.decode(json.address));
    return { json, args: [json.offer, '--deposit', hexOf([output])] };
  }

  test('is inspected, filled and cancelled with no blinding key', async () => {
    const { json, args } = await funded(coin(10_000n));
    expect(json).toMatchObject({ contract: 'confidential', to: maker.address() });
    expect(json.warnings.join()).not.toContain('in the clear');
    expect((await tapwrightJson(['swap', 'inspect', ...args])).json.deposits).toMatchObject([
      { fit: 'exact', amount: '10000' },
    ]);
    expect(await paidBy(['fill', ...args, ...PAYING], taker.text)).toEqual([{ asset: GOLD, amount: 500n }]);
    const wrong = await funded({ asset: GOLD, amount: 7n });
    const feeCoin = COINS.replace(formatId(GOLD), formatId(LBTC));
    expect(await paidBy(['cancel', ...wrong.args, ...PAYING.with(3, feeCoin)], taker.text)).toEqual([
      { asset: GOLD, amount: 7n },
    ]);
  });

  test("is cancelled by the maker's key", async () => {
    const { args } = await funded(coin(10_000n), '--maker-key', toHex(RECEIVER.publicKey));
    const [paid] = await paidBy(['cancel', ...args, '--fee-rate', '0.1'], formatWif(RECEIVER, network));
    expect(paid.amount).toBeGreaterThan(9_900n);
  });

  test('refuses an unconfidential payee, and a deposit without its transaction', async () => {
    expect(await errorOf('offer', ...TERMS, '--contract', 'confidential')).toEqual([2, 'no-blinding-key']);
    const { json } = await funded(coin(10_000n));
    expect(await errorOf('fill', json.offer, '--deposit', `${'11'.repeat(32)}:0`, ...PAYING)).toEqual([2, 'usage']);
  });

  test("recover lists a payout that the maker's wallet cannot open, as a coin that it can spend", async () => {
    const { json } = await funded(coin(10_000n));
    const offer = parseOffer(json.offer, network);
    const spoilt = hexOf([await blinded(payoutBlinding(offer).opening, { script: offer.payee })]);
    const recovered = await tapwrightJson(['swap', 'recover', json.offer, '--spend', spoilt]);
    expect(recovered.json.coins).toMatchObject([{ vout: 0, satoshis: '500', walletOpens: false }]);
    const feeCoin = [{ ...JSON.parse(COINS)[0], address: maker.plainAddress(), asset: formatId(LBTC) }];
    let stdin = '';
    for (const step of [
      [
        'psbt',
        'create',
        maker.text,
        '--coins',
        JSON.stringify(recovered.json),
        '--coins',
        JSON.stringify(feeCoin),
        '--to',
        `${taker.address()}=${formatId(GOLD)}:500`,
        '--fee-rate',
        '0.1',
      ],
      ['psbt', 'sign', '-', '--keys', tempFile(maker.text)],
      ['psbt', 'finalize', '-'],
      ['psbt', 'extract', '-'],
    ]) {
      const { status, stdout, stderr } = await tapwright(step, { stdin });
      expect(status, stderr).toBe(0);
      stdin = stdout;
    }
    expect(taker.coinsIn(decodeTransaction(stdin.trim(), network))).toMatchObject([{ asset: GOLD, amount: 500n }]);
    expect((await tapwrightJson(['swap', 'recover', json.offer, '--spend', hexOf([])])).status).toBe(1);
    expect(await errorOf('recover', (await offerOf()).offer, '--spend', spoilt)).toEqual([2, 'not-confidential']);
  });

  test("recover opens a refund by its sender's blinders, where the deposit's range proof is spoilt too", async () => {
    const offer = parseOffer((await funded(coin(10_000n))).json.offer, network);
    const held = hiddenOpening(LBTC, 10_000n);
    const funding = transaction([{}], [await blinded(held, { script: offer.output.script })]);
    const back = await blinded(refundBlinding(offer, held).opening, { script: offer.payee });
    const refund = transaction([{ txid: transactionId(funding, network), vout: 0 }], [back]);
    const [spend, deposit] = [refund, funding].map((tx) => toHex(encodeTransaction(tx, network)));
    const args = ['swap', 'recover', formatOffer(offer), '--spend', spend, '--deposit', deposit];
    expect(await tapwright(args)).toMatchObject({ status: 1, stdout: expect.stringContaining('--blinders') });
    const link = `#blinded=10000,${[LBTC, held.valueBlinder, held.assetBlinder].map((bytes) => formatId(bytes))}`;
    expect((await tapwrightJson([...args, '--blinders', link])).json.coins).toMatchObject([
      { vout: 0, satoshis: '10000', walletOpens: false },
    ]);
  });
});
