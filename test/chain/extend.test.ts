import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, Reader, Writer } from '../../src/bytes/index.ts';
import { addFields, BITCOIN_FUNDING, BITCOIN_PSBT } from '../../src/extend/index.ts';
import { decodePsbt, encodePsbt, explainPsbt, updateInput } from '../../src/psbt/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { PAYEE } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testCoin, testWallet } from '../support/wallet.ts';

const networkWith = (members) => ({ ...regtest, chain: { ...regtest.chain, ...members } });

function sweep(network) {
  const coins = [testCoin(testWallet('wpkh($A)', network).descriptor, 50_000n)];
  return fundPsbt({ coins, payments: [{ to: PAYEE, amount: 'all' }], feeRate: feeRate(2) }, network);
}

test("a chain's funding rules set the fee and the dust limit", () => {
  const weigh = (draft) => BITCOIN_FUNDING.weigh(draft) + 400;
  expect(sweep(networkWith({ funding: { ...BITCOIN_FUNDING, weigh } })).fee).toBe(sweep(regtest).fee + 200n);

  const dusty = networkWith({ funding: { ...BITCOIN_FUNDING, dust: () => 60_000n } });
  expect(refusalCode(() => sweep(dusty))).toBe('dust-payment');
});

test("a chain's own PSBT field is a property there, and an unknown entry elsewhere", () => {
  const codec = {
    decode: (value) => new Reader(value).u32(),
    encode: (n) => new Writer().u32(n).finish(),
    show: Number,
  };
  const input = addFields(BITCOIN_PSBT.input, { expiry: { identifier: 'acme', type: 1, codec } });
  const network = networkWith({ psbt: { ...BITCOIN_PSBT, input } });
  const bytes = encodePsbt(updateInput(sweep(network).psbt, 0, { expiry: 900 }));

  const own = decodePsbt(bytes, network);
  expect(own.inputs[0]).toMatchObject({ expiry: 900, witnessUtxo: { value: 50_000n } });
  expect(explainPsbt(own).inputs[0].expiry).toBe(900);
  expect(encodePsbt(own)).toEqual(bytes);

  const [foreign] = decodePsbt(bytes, regtest).inputs;
  expect([foreign.expiry, foreign.unknown.length]).toEqual([undefined, 1]);
});
