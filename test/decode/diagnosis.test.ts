import { describe, expect, test } from 'vitest';
import { decodeData } from '../../src/decode/decode.ts';
import { readWalletOnNetwork } from '../../src/decode/wallet-file.ts';
import { hexKey } from '../support/descriptors.ts';

const WORDS = `${'abandon '.repeat(11)}about`;
const TXID = 'ab'.repeat(32);
const ADDRESS = 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4';
const KEY = hexKey('a');
const PSBT =
  'cHNidP8BAFICAAAAAQH0neY/qWxImXgASdMzW0KuaI5CeXeVJldzyGd0O9MvAAAAAAD/////ASgjAAAAAAAAFgAU6M1u5pwToHl4hIeYfea2uaEtMXUAAAAAAAEBHxAnAAAAAAAAFgAUI2mJWZsiwXH1I1xdw/Wep8dNRk8AAA==';
const json = JSON.stringify;
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

describe('input of a kind that is of no use here', () => {
  test.each([
    ['mnemonic', WORDS],
    [
      'mnemonic',
      WORDS.split(' ')
        .map((word, at) => `${at + 1}. ${word.toUpperCase()}`)
        .join('\r\n'),
    ],
    ['mnemonic', `Seed: ${WORDS.replaceAll(' ', ', ')}`],
    ['mnemonic', Array(24).fill('あいこくしん').join('\u3000')],
    ['coin-list', json([{ txid: TXID, vout: 0, amount: 1 }])],
    ['coin-list', json({ result: { unspents: [{ txid: TXID, vout: 0 }] } })],
    ['coin-list', json({ outputs: [{ txid: TXID, output: 1, amount_msat: 1000 }] })],
    ['coin-list', json({ unspent_outputs: { btc: [{ txhash: TXID, pt_idx: 0 }] } })],
    ['coin-list', `txid,vout,amount\n${TXID},0,0.1`],
    ['coin-list', `Date,Output,Address,Label,Value\n2024,${TXID}:0,${ADDRESS},,5`],
    ['mnemonic', WORDS.slice(8)],
    ['policy', 'or(pk(A),and(pk(B),older(9)))'],
    ['labels', `${json({ type: 'tx', ref: TXID, label: 'a' })}\n`.repeat(2)],
    ['private-key', `p2wpkh:K${'w'.repeat(51)}`],
    ['encrypted-key', `6P${'R'.repeat(56)}`],
    ['web-link', `https://example.com/tx/${TXID}`],
    ['address-list', `${ADDRESS}\n${ADDRESS}`],
    ['words', 'this is a sentence of twelve words that is no seed ok'],
    ['payment-list', `address;amount\n${ADDRESS};0.1`],
    ['covenant-descriptor', `elcovwsh(${KEY},pk(${KEY}))`],
    ['covenant-descriptor', `eltr(${KEY},and_v(v:pk(${KEY}),num64_eq(out_v(0),100)))`],
    ['silent-payment-descriptor', `sp([00000001/352h/0h/0h]spscan1q${'q'.repeat(100)})`],
    ['encrypted-wallet', Buffer.from(`BIE1\x03${'x'.repeat(90)}`).toString('base64')],
    ['encrypted-wallet', Uint8Array.of(0x42, 0x45, 0x42, 1, 1, 4, 0x80, 0, 0, 0x30, 0xff)],
    ['wallet-database', new Uint8Array(Buffer.from('SQLite format 3\0\x10\0\x01\x01\xff', 'latin1'))],
  ])('is called a %s, by decode and in place of a descriptor', async (kind, data) => {
    for (const error of [await failure(decodeData(data)), await failure(readWalletOnNetwork(data, {}))]) {
      expect(error.details).toMatchObject({ kind, hint: expect.any(String) });
      expect(json(error)).not.toMatch(/abandon|Base58|ends early/i);
    }
  });

  test('decode does not take a list of one coin for its descriptor', async () => {
    const error = await failure(decodeData(json([{ txid: TXID, vout: 0, desc: `wpkh(${KEY})` }])));
    expect(error.details.kind).toBe('coin-list');
  });

  test.each([
    ['address', ADDRESS],
    ['address', 'tb1qw508d6qejxtdg4y5r3zarvary0c5xw7kxpjzsx'],
    ['psbt', PSBT],
    ['psbt', new Uint8Array(Buffer.from(PSBT, 'base64'))],
  ])('an %s is no descriptor', async (kind, data) => {
    expect((await failure(readWalletOnNetwork(data, {}))).details.kind).toBe(kind);
  });

  test.each(['bc1qw508 d6qejxtdg4y5r3 zarvary0c5xw7kv8f3t5', `wpkh(${KEY}`, `${ADDRESS}q`])(
    '%s keeps its own error',
    async (text) => {
      expect((await failure(decodeData(text))).details.kind).toBeUndefined();
    },
  );
});

describe('a covenant leaf', () => {
  const [hex, asm] = ['00cf5188', 'OP_0 OP_INSPECTOUTPUTVALUE OP_1 OP_EQUALVERIFY'];

  test.each([
    [hex, {}],
    [asm, {}],
    [hex, { as: 'script' }],
  ])('as %s is a Liquid script', async (data, options) => {
    expect(await decodeData(data, options)).toMatchObject({ kind: 'script', network: 'liquid', hex });
  });

  test('stays on a network that is named', async () => {
    expect((await decodeData(hex, { as: 'script', network: 'bitcoin' })).network).toBe('bitcoin');
  });
});

test.each([{ result: ADDRESS, error: null }, { result: { address: ADDRESS } }, { encoded: ADDRESS, amount: '1' }])(
  'the address in %j is decoded',
  async (reply) => {
    expect(await decodeData(json(reply))).toMatchObject({ kind: 'address', address: ADDRESS });
  },
);

test.each([
  `\`\`\`${PSBT}\`\`\``,
  `\`\`\` ${PSBT} \`\`\`\n`,
  `\`\`\`${PSBT.slice(0, 20)}\n${PSBT.slice(20)}\`\`\``,
  `  \`\`\`\`plain-text\n  ${PSBT}\n  \`\`\`\``,
  `~~~\n${PSBT}\n~~~`,
])('a code fence is left out of %j', async (text) => expect((await decodeData(text)).psbt).toBe(PSBT));
