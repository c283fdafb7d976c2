import { testnet } from 'tapwright/bitcoin';
import { hash160 } from 'tapwright/bytes';
import { splitQrParts } from 'tapwright/qr';
import { p2wpkhScript } from 'tapwright/script';
import { taprootOutput } from 'tapwright/taproot';
import { expect, test } from 'vitest';
import { tapwright } from '../../../test/support/cli.ts';
import { readCosigner } from '../src/engine/design/cosigner.ts';
import { SPENDING_KEY } from '../src/spending-key.ts';
import { device } from './signers.ts';
import { example, onBitcoin, problemIn } from './support.ts';

const { fingerprint, xpub, vpub, at, ccxp, key, xprv, record: signed } = device(1);
const PATH = 'm/48h/1h/0h/2h';
const asking = (data, more) => ({ data, choice: {}, type: 'wsh', isAlone: false, ...more });
const account = (deriv) => ({ xfp: '0BADF00D', deriv, xpub: xpub(deriv) });
const generic = JSON.stringify({
  chain: 'XTN',
  xfp: fingerprint.toUpperCase(),
  xpub: xpub('m'),
  bip84: account('m/84h/1h/0h'),
  bip48_1: account('m/48h/1h/0h/1h'),
  bip48_2: account(PATH),
  bip45: account('m/45h'),
});
const record = `${signed().replaceAll('\n', '\r\n')}\r\n`;
const partsOf = (data, options) => {
  const parts = splitQrParts(data, { maxLength: 120, ...options });
  return Array.from({ length: parts.count }, (_, index) => parts.part(index)).join('\n');
};

test.each([
  ["Coldcard's ccxp file", JSON.stringify(ccxp, null, 2)],
  ['the same in UTF-16', Uint8Array.from(Buffer.from(`\ufeff${JSON.stringify(ccxp)}`, 'utf16le'))],
  ["Coldcard's generic JSON", generic],
  ['one path and key in JSON', JSON.stringify({ xfp: fingerprint, path: "M/48'/1'/0'/2'", xpub: vpub(PATH) })],
  ['a BSMS key record', record],
  ['a record signed by BIP 322', signed('Mine', 'simple', (each) => p2wpkhScript(hash160(each)))],
  [
    'a record signed for taproot',
    signed('Mine', 'simple', (each) => taprootOutput(each.slice(1), undefined, testnet).script),
  ],
  ['a record with no description', signed('')],
  ['a record with spaces and quotes in its description', signed(' Ann’s  (old) key ')],
  ['an indented record in a mail', `Here it is:\n${signed().replace(/^/gm, '  ')}`],
  ['a record in BBQr parts', partsOf(record, { format: 'bbqr' })],
  ['a Vpub with its origin', `[${fingerprint}/48h/1h/0h/2h]${vpub(PATH)}\n`],
  ['a key behind a label', `My key: ${key}`],
  ['a key with its receiving branch', `${key}/0/*`],
  ['descriptors for receiving and change', `wpkh(${key}/0/*)\nwpkh(${key}/1/*)`],
  ['descriptors of several accounts', `wpkh(${at('m/84h/1h/0h')}/<0;1>/*)\npkh(${key}/<0;1>/*)`],
  ['a file in BBQr parts', partsOf(JSON.stringify(ccxp), { format: 'bbqr' })],
  ['a crypto-hdkey in UR parts', partsOf(key, { type: 'crypto-hdkey' })],
])('the key for multisig is taken from %s', async (_, data) => {
  expect((await readCosigner(asking(data))).usual.key).toBe(key);
});

test.each([
  [{ type: 'sh' }, 'm/45h'],
  [{ type: 'sh(wsh)' }, 'm/48h/1h/0h/1h'],
  [{ type: 'tr' }, PATH],
  [{ type: 'wpkh', isAlone: true }, 'm/84h/1h/0h'],
])('a wallet with %o takes the account at %s, and the master key is never offered', async (wallet, path) => {
  const { usual, accounts } = await readCosigner(asking(generic, wallet));
  expect([usual.key, accounts.length]).toEqual([at(path), 4]);
});

test("HWI's reply gives a key with no origin", async () => {
  const { usual } = await readCosigner(asking(JSON.stringify({ xpub: xpub(PATH) })));
  expect(usual).toMatchObject({ key: xpub(PATH), title: 'no origin' });
});

test('where no account is the usual one, none is picked', async () => {
  const { usual, accounts } = await readCosigner(asking(generic, { type: 'tr', isAlone: true }));
  expect([usual, accounts[0].title]).toEqual([undefined, `${fingerprint}, m/84h/1h/0h`]);
});

test('unusual steps are kept, and a signed record is still to be compared', async () => {
  expect((await readCosigner(asking(`${key}/<2;3>/*`))).usual.key).toBe(`${key}/<2;3>/*`);
  expect((await readCosigner(asking(record))).notes).toEqual([expect.stringContaining('Still compare')]);
});

test.each([
  ['a private key', xprv, SPENDING_KEY.code],
  ['a file with a private key', JSON.stringify({ ...ccxp, xprv }), SPENDING_KEY.code],
  ['a code with a private key', partsOf(`wpkh(${xprv}/0/*)`), SPENDING_KEY.code],
  ['a mnemonic', `${'abandon '.repeat(11)}about`, SPENDING_KEY.code],
  ['a whole multisig wallet', example('wallets/coldcard.txt'), 'invalid-key'],
  ['a descriptor with a wrong checksum', `wpkh(${key}/0/*)#qqqqqqqq`, 'bad-checksum'],
  ['a PSBT in a code', partsOf(onBitcoin.halfSigned.signedPsbt), 'invalid-wallet-file'],
  ['half a code', partsOf(generic, { format: 'bbqr' }).split('\n')[0], 'incomplete-qr'],
  ['a record with another xpub', record.replace(xpub(PATH), device(2).xpub(PATH)), 'invalid-signature'],
  ['a record with another path', record.replace("/0'/2'", "/1'/2'"), 'invalid-signature'],
  ['a record with another description', record.replace('My key', 'Bob'), 'invalid-signature'],
  ['a changed record behind other text', `Hello\n${record.replace('My key', 'Bob')}`, 'invalid-signature'],
  ['a record without its signature', signed().replace(/\n.*$/, ''), 'invalid-wallet-file'],
  ['a record on one line', signed().replaceAll('\n', ' '), 'invalid-wallet-file'],
  ['a record of another version', record.replace('1.0', '2.0'), 'invalid-wallet-file'],
  ['two records', `${record}${device(2).record()}`, 'invalid-wallet-file'],
  ['an empty file', '', 'invalid-key'],
])('%s is refused', async (_, data, code) => {
  const problem = await problemIn(readCosigner, asking(data));
  expect(problem.code).toBe(code);
  expect(JSON.stringify(problem)).not.toMatch(/tprv\w|abandon/);
});

test('a key of another network than the chosen one is refused', async () => {
  expect((await problemIn(readCosigner, asking(key, { choice: { network: 'bitcoin' } }))).code).toBe('wrong-network');
});

test('all that `key show` prints gives its account for multisig, unless a descriptor in it is damaged', async () => {
  const show = async (...flags) =>
    (await tapwright(['key', 'show', '--keys', 'examples/keys/example.keys', ...flags])).stdout;
  const [whole, account] = [await show(), await show('--only', 'bip48')];
  for (const text of [whole, await show('--json')])
    expect(`${(await readCosigner(asking(text))).usual.key}/<0;1>/*`).toBe(account.trim());
  expect((await problemIn(readCosigner, asking(whole.replace(/(wpkh\(\[\w+\/84h\/0h\/)0h/, '$11h')))).code).toMatch(
    /checksum/,
  );
});
