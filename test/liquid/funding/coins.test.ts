import { describe, expect, test } from 'vitest';
import { feeRate, formatId, toHex } from '../../../src/bytes/index.ts';
import { createTransaction, transactionId } from '../../../src/chain/index.ts';
import { deriveOutput, formatDescriptor, parseDescriptor } from '../../../src/descriptor/index.ts';
import { openCoin } from '../../../src/liquid/index.ts';
import { fundPsbt, readCoinList } from '../../../src/wallet/index.ts';
import { tapwrightJson, tempFile } from '../../support/cli.ts';
import { refusalCode } from '../../support/errors.ts';
import { testKey } from '../../support/seeded.ts';
import { testWallet } from '../../support/wallet.ts';
import { blinded, GOLD, hiddenOpening, LBTC, network, RECEIVER } from '../support.ts';

const { descriptor } = testWallet('elwpkh($A)', network);
const { script, address } = deriveOutput(descriptor, 2);
const opening = hiddenOpening(LBTC, 64_000n);
const output = await blinded(opening, { script });
const [txid, asset, abf, vbf] = [GOLD, LBTC, opening.assetBlinder, opening.valueBlinder].map(formatId);
const [assetTag, commitment, nonce] = [output.asset, output.value, output.nonce].map((each) => toHex(each.commitment));
const place = { txid, vout: 0, scriptPubKey: toHex(script) };
const gdk = { txhash: txid, pt_idx: 0, script: toHex(script), satoshi: 64_000, asset_id: asset };
const read = (list, options) => readCoinList(JSON.stringify(list), descriptor, options);

test.each(
  Object.entries({
    'its blinders alone': [{ ...place, sats: 64_000, asset: 'LBTC', assetblinder: abf, amountblinder: vbf }],
    LWK: [
      {
        outpoint: `[elements]${txid}:0`,
        script_pubkey: toHex(script),
        unblinded: { asset, asset_bf: abf, value: 64_000, value_bf: vbf },
        is_spent: false,
      },
    ],
    GDK: {
      unspent_outputs: {
        [asset]: [{ ...gdk, asset_tag: assetTag, commitment, assetblinder: abf, amountblinder: vbf }],
        error: [{ txhash: txid, pt_idx: 1, script: toHex(script), error: 'failed to unblind utxo' }],
      },
    },
  }),
)('a blinded coin from %s is spent under its true commitments', (_, list) => {
  const { coins } = read(list);
  const { psbt } = fundPsbt({ coins, payments: [{ to: address, amount: 'all' }], feeRate: feeRate(1) }, network);
  expect(coins).toMatchObject([opening]);
  expect(psbt.inputs[0].witnessUtxo).toMatchObject({ asset: output.asset, value: output.value });
});

test("GDK's coin in the clear is explicit, and takes the asset that it is listed under", () => {
  const zeros = '00'.repeat(32);
  const row = { ...gdk, asset_id: undefined, asset_tag: `01${toHex(GOLD)}`, commitment: '', assetblinder: zeros };
  const [coin] = read({ unspent_outputs: { [formatId(GOLD)]: [row] } }).coins;
  expect(coin.output).toMatchObject({ asset: { kind: 'explicit', id: GOLD }, value: { amount: 64_000n } });
});

test.each([
  [{ assetblinder: abf }, 'wrong-opening'],
  [{ assetblinder: vbf, amountblinder: abf, commitment, asset_tag: assetTag }, 'wrong-opening'],
  [{ assetlabel: 'USDt' }, 'unknown-asset'],
])('case %# is refused', (more, code) => {
  expect(refusalCode(() => read([{ ...place, sats: 64_000, ...more }]))).toBe(code);
});

test('a coin with a blinding key of its own is opened by it, wherever the key is given', () => {
  const proof = { assetcommitment: assetTag, valuecommitment: commitment, noncecommitment: nonce };
  const row = { ...place, ...proof, range_proof: toHex(output.rangeProof) };
  const withKeys = (...blindingKeys) => read([row], { viewKeys: { blindingKeys } });
  expect(withKeys(testKey('other'), RECEIVER).coins).toMatchObject([opening]);
  expect(read([{ ...row, blindingKey: toHex(RECEIVER.reveal()) }]).coins).toMatchObject([opening]);
  expect(openCoin({ txid: GOLD, vout: 0, descriptor, index: 2, output, blindingKey: RECEIVER })).toMatchObject(opening);
  expect(withKeys(testKey('other'))).toEqual({ coins: [], skipped: [expect.stringContaining('does not open')] });
  expect(refusalCode(withKeys)).toBe('no-view-key');
});

describe('a coin with an amount, and neither blinders nor commitments', () => {
  const text = `ct(${toHex(RECEIVER.reveal())},${formatDescriptor(descriptor, { checksum: false })})`;
  const wallet = parseDescriptor(text, network);
  const hidden = deriveOutput(wallet, 2);
  const row = { ...place, sats: 64_000 };
  const readIn = (rows, options) => readCoinList(JSON.stringify(rows), wallet, options);

  test('from LWK is left out, until its transaction opens it', async () => {
    const paid = await blinded(opening, { script, blindingKey: hidden.blindingKey });
    const previous = createTransaction({ inputs: [{ txid: GOLD, vout: 0 }], outputs: [paid] }, network);
    const id = formatId(transactionId(previous, network));
    const utxos = [{ ...place, txid: id, height: null, address: hidden.address, asset, value: 64_000 }];
    expect(readIn({ utxos })).toEqual({ coins: [], skipped: [expect.stringContaining('previous transaction')] });
    const list = readIn({ utxos }, { previousTransactions: [previous] });
    expect([list.coins, list.assumptions]).toMatchObject([[opening], undefined]);
  });

  test('from elsewhere is taken to be explicit, and in a confidential wallet the command says so', async () => {
    const said = expect.stringContaining('taken to be explicit');
    expect(readIn([row])).toMatchObject({ coins: [{ amount: 64_000n }], assumptions: [said] });
    expect(read([{ ...row, address: hidden.address }]).assumptions).toEqual([said]);
    expect(read([row]).assumptions).toBeUndefined();
    const args = ['psbt', 'create', tempFile(text), '--coins', '-', '--to', `${address}=all`, '--fee-rate', '1'];
    const { json } = await tapwrightJson([...args, '--network', network.name], { stdin: JSON.stringify([row]) });
    expect(json.warnings).toContainEqual(said);
  });

  test.each([{ status: { confirmed: true } }, { assetblinder: '00'.repeat(32) }, { desc: 'raw(00)', height: 5 }])(
    'is explicit beyond doubt with %j',
    (more) => {
      const { coins, assumptions } = readIn([{ ...row, ...more }]);
      expect([coins.length, assumptions]).toEqual([1, undefined]);
    },
  );
});

describe("the ancestors in Elements' list", () => {
  const weightOf = (ancestorsize, ancestorcount) => {
    const row = { ...place, sats: 64_000, confirmations: 0, ancestorsize, ancestorcount, ancestorfees: 30 };
    return read([row]).coins[0].ancestors.weight;
  };

  // The sizes of ELIP 200's test vectors, in full and discounted.
  test.each([
    [1333, 216],
    [2527, 294],
    [2634, 385],
    [2798, 533],
    [3816, 441],
    [5008, 509],
  ])('of %i vB count as about %i', (full, discounted) => {
    for (const count of [1, 3]) {
      const error = Math.ceil(weightOf(full * count, count) / 4 / count) - discounted;
      expect(error).toBeGreaterThanOrEqual(0);
      expect(error).toBeLessThan(35);
    }
  });

  test('keep a size that has no room for a range proof', () => {
    expect(weightOf(1100, 1)).toBe(4400);
  });
});
