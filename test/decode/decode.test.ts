import { describe, expect, test } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { bitcoin, encodeHeader, regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, fromBase58Check, fromHex, toBase58Check, toBase64, toHex } from '../../src/bytes/index.ts';
import { encodeBlock, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { formatWif, formatXprv, formatXpub } from '../../src/keys/index.ts';
import { encodeLiquidHeader, liquidHeaderHash } from '../../src/liquid/block.ts';
import { encodePsbt } from '../../src/psbt/index.ts';
import { p2pkhScript, p2wpkhScript } from '../../src/script/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { tapwright } from '../support/cli.ts';
import { testBytes, testKey, testMaster } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';

const wallet = testWallet('wpkh($A)');
const hash = testBytes('payee').subarray(0, 20);
const payments = [{ to: p2wpkhScript(hash), amount: 'all' }];
const { psbt } = fundPsbt({ coins: [testCoin(wallet.descriptor, 9000n)], payments, feeRate: feeRate(1) }, regtest);
const tx = completed(psbt, wallet);
const txBytes = encodeTransaction(tx, regtest);
const txid = transactionId(tx, regtest);
const GENESIS = {
  version: 1,
  previous: new Uint8Array(32),
  merkleRoot: fromHex('3ba3edfd7a7b12b27ac72c3e67768f617fc81bc3888a51323a9fb8aa4b1e5e4a'),
  time: 1_231_006_505,
  bits: 0x1d00ffff,
  nonce: 2_083_236_893,
};
const block = encodeBlock({ header: { ...GENESIS, merkleRoot: txid }, transactions: [tx] }, bitcoin);
const key = toHex(testKey('key').publicKey);
const code = (data, options) => decodeData(data, options).catch((error) => error.code);

describe('decodeData', () => {
  test.each([
    [
      'transaction',
      txBytes,
      { txid: formatId(txid), outputs: [{ type: 'p2wpkh', value: String(tx.outputs[0].value) }] },
    ],
    ['block', block, { txids: [formatId(txid)], merkleRootValid: true, witnessCommitmentValid: false }],
    ['psbt', encodePsbt(psbt), { unsignedTxid: formatId(txid) }],
  ])('knows a %s in binary, hex and base64', async (kind, bytes, fields) => {
    for (const data of [bytes, toHex(bytes).toUpperCase(), toBase64(bytes), JSON.stringify({ result: toHex(bytes) })]) {
      expect(await decodeData(data)).toMatchObject({ kind, hex: toHex(bytes), ...fields });
    }
  });

  test('knows a header by its proof of work', async () => {
    expect(await decodeData(encodeHeader(GENESIS))).toMatchObject({
      kind: 'header',
      hash: formatId(bitcoin.genesisHash),
    });
    expect(await decodeData(encodeHeader({ ...GENESIS, nonce: 0 }), { as: 'header' })).toMatchObject({
      meetsTarget: false,
    });
  });

  test.each([0, 1, 2, 200, 203])('knows a Liquid header whose solution has %i bytes', async (size) => {
    const proof = { kind: 'signed', challenge: Uint8Array.of(0x51), solution: new Uint8Array(size) };
    const header = { ...GENESIS, version: 0x2000_0000, time: 1_600_000_000, height: 5, proof };
    for (const options of [{}, { as: 'header', network: 'liquid' }]) {
      expect(await decodeData(encodeLiquidHeader(header), options)).toMatchObject({
        kind: 'header',
        network: 'liquid',
        hash: formatId(liquidHeaderHash(header)),
      });
    }
  });

  test.each([
    [addressOf(p2pkhScript(hash), bitcoin), { network: 'bitcoin', type: 'p2pkh' }],
    [
      addressOf(p2wpkhScript(hash), regtest).toUpperCase(),
      { network: 'regtest', scriptPubKey: toHex(p2wpkhScript(hash)) },
    ],
    [
      `BITCOIN:${addressOf(p2wpkhScript(hash), bitcoin).toUpperCase()}?amount=0.00007&label=Tea`,
      { amount: '7000', label: 'Tea' },
    ],
  ])('lets the address %s decide the network', async (text, fields) => {
    expect(await decodeData(text)).toMatchObject({ kind: 'address', ...fields });
  });

  test('shows only the public part of a secret', async () => {
    const master = testMaster('A');
    for (const secret of [formatXprv(master, regtest), formatWif(master.privateKey, bitcoin), wallet.text]) {
      const decoded = await decodeData(secret);
      expect(decoded.publicKey ?? decoded.descriptor).toContain(
        decoded.kind === 'key' ? toHex(master.publicKey) : formatXpub(master, regtest),
      );
      expect(JSON.stringify(decoded)).not.toContain(secret.slice(8, 40));
    }
  });

  test("leaves out a descriptor's master blinding key, and says so", async () => {
    const secret = toHex(testBytes('blinding'));
    const decoded = await decodeData(`ct(slip77(${secret}),elwpkh(${key}))`);
    expect(JSON.stringify(decoded)).not.toContain(secret);
    expect(decoded).toMatchObject({
      address: expect.stringMatching(/^lq1/),
      warnings: [expect.stringMatching(/secret/)],
    });
  });

  test('converts a SLIP 132 key', async () => {
    const xpub = formatXpub(testMaster('A'), bitcoin);
    const zpub = toBase58Check(Uint8Array.of(...fromHex('04b24746'), ...fromBase58Check(xpub).subarray(4)));
    expect(await decodeData(zpub)).toMatchObject({ kind: 'key', xpub, impliedScript: 'wpkh' });
  });

  test.each([
    [key, { kind: 'key', type: 'public' }],
    [`21${key}ac`, { kind: 'script', type: 'p2pk', miniscript: `pk(${key})`, tapscript: { answer: 'no' } }],
    [toHex(p2wpkhScript(hash)), { kind: 'script', address: addressOf(p2wpkhScript(hash), bitcoin) }],
    ['OP_RETURN <6869>', { kind: 'script', data: [{ text: 'hi' }] }],
    [`pkh(${key})`, { kind: 'descriptor', type: 'pkh' }],
  ])('knows %s', async (text, fields) => {
    expect(await decodeData(text)).toMatchObject(fields);
  });

  test('damaged data is refused as what it was, never read as a script', async () => {
    const hex = toHex(txBytes);
    for (let end = 20; end < hex.length; end += 2) {
      // 32 and 33 bytes could be a key.
      if (end !== 64 && end !== 66) expect(await code(hex.slice(0, end))).toBe('truncated');
    }
    expect(await code(`${hex}00`)).toBe('trailing-bytes');
    expect(await code(hex.slice(0, -1))).toBe('invalid-hex');
    expect(await code(`${hex.slice(0, 50)}x${hex.slice(51)}`)).toBe('invalid-hex');
    expect(await code(toBase64(encodePsbt(psbt).slice(0, -3)))).toBe('truncated');
    expect(await code(`${addressOf(p2wpkhScript(hash), bitcoin).slice(0, -2)}qq`)).toBe('bad-checksum');
    for (const prefix of ['tb', 'bcrt', 'ex', 'tex', 'ert']) {
      expect(await code(`${prefix}1q${'l0'.repeat(19)}`)).toBe('bad-checksum');
    }
    expect(await code(`pkh(${key})#00000000`)).toMatch(/checksum/);
  });

  test('doubt is named, and --as settles it', async () => {
    expect([await code(key.slice(2)), await code('  '), await code('hello there')]).toEqual([
      'ambiguous-data',
      'empty-input',
      'unrecognised-data',
    ]);
    expect(await decodeData(key.slice(2), { as: 'key' })).toMatchObject({ type: 'x-only' });
    expect(await decodeData(txBytes, { as: 'script' })).toMatchObject({ kind: 'script' });
    expect(await code(txBytes, { as: 'novel' })).toBe('unknown-kind');
  });
});

test("a URI's label cannot drive the terminal", async () => {
  const { stdout } = await tapwright(['decode', 'bitcoin:bc1pfeessrawgf?label=%1B%5B2Jhello']);
  expect(stdout).toMatch(/label +\ufffd\[2Jhello/);
});

test.each([
  'ltc1qw508d6qejxtdg4y5r3zarvary0c5xw7kgmn4n9',
  'tc1qw508d6qejxtdg4y5r3zarvary0c5xw7kg3g4ty',
  'LVg2kJoFNg45Nbpy53h7Fe1wKyeXVRhMH9',
])("another coin's address %s is said to fit no network, or not the one named", async (address) => {
  await expect(decodeData(address)).rejects.toThrow(/no network/);
  await expect(decodeData(address, { network: 'regtest' })).rejects.toThrow(/not for regtest/);
});

test('text in a code page is named as such, and not taken for a damaged transaction', async () => {
  const saved = Buffer.from('wpkh([d34db33f/84\x92/0\x92/0\x92]xpub)\r\n', 'latin1');
  await expect(decodeData(saved)).rejects.toMatchObject({ code: 'not-text' });
});

test('32 bytes behind 0x, which may be a private key, are not shown as a script', async () => {
  await expect(decodeData(`0x${'51'.repeat(32)}`)).rejects.toMatchObject({ code: 'ambiguous-data' });
});
