import { encodeQR } from 'qr';
import { decodeQR } from 'qr/decode.js';
import { describe, expect, test } from 'vitest';
import { toBase64, toHex } from '../../../src/bytes/text.ts';
import { run } from '../../../src/cli/run.ts';
import { liquid } from '../../../src/liquid/index.ts';
import { createPsbt, encodePsbt } from '../../../src/psbt/index.ts';
import { joinQrParts, QrCollector, splitQrParts } from '../../../src/qr/index.ts';
import { accountKey, frames, mapOf, noise, urOf, VECTORS, WORDS, XPRV } from '../../qr/support.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { exampleBytes, exampleToken } from '../../support/samples.ts';

const PSBT = exampleBytes('psbt/payment.psbt');
const PAYMENT = toBase64(PSBT);
const WALLET = exampleToken('psbt/wallet.txt');
const ACCOUNT = VECTORS.accounts[0].ur;
const json = async (...args) => (await tapwrightJson(args)).json;
const errorOf = async (...args) => (await json(...args)).error;
const lines = (data, options?) => frames(splitQrParts(data, options)).join('\n');

describe.each(['ur', 'bbqr'])('as %s', (format) => {
  const plus = (answer) =>
    format === 'ur'
      ? answer
      : { ...answer, warnings: [expect.stringMatching(/no checksum/), ...(answer.warnings ?? [])] };

  test('a PSBT goes through a pipe into other commands', async () => {
    const { stdout: stdin } = await tapwright(['qr', toHex(PSBT), '--format', format]);
    expect(stdin).toMatch(format === 'ur' ? /^UR:CRYPTO-PSBT\/1-/ : /^B\$ZP/);
    expect(stdin.trim().split('\n')).toEqual((await json('qr', PAYMENT, '--format', format)).parts);
    for (const command of [['decode'], ['psbt', 'analyze']]) {
      expect((await tapwrightJson([...command, '-'], { stdin })).json).toEqual(plus(await json(...command, PAYMENT)));
    }
  });

  test('a transaction travels as bytes', async () => {
    const tx = exampleBytes('psbt/funding.hex');
    const { parts } = await json('qr', toHex(tx), '--format', format, '--part-length', '100');
    expect(joinQrParts(parts)).toMatchObject({ type: format === 'ur' ? 'bytes' : 'T', data: tx });
    expect(await json('decode', parts.join('\n'))).toEqual(plus(await json('decode', toHex(tx))));
  });

  test('its animated picture is read by qr and by other commands', async () => {
    const file = tempFile('', 'code.gif');
    await json('qr', WALLET, '--format', format, '--out', file);
    expect((await tapwright(['qr', file])).stdout).toBe(`${WALLET}\n`);
    expect(await json('derive', file)).toEqual(plus(await json('derive', WALLET)));
    expect((await errorOf('qr', WALLET, '--out', file)).code).toBe('file-exists');
  });
});

test('a PSET travels as a PSBT does, and as binary data in BBQr', async () => {
  const pset = encodePsbt(createPsbt({ inputs: [], outputs: [] }, liquid));
  const [ur, bbqr] = [await json('qr', toBase64(pset)), await json('qr', toBase64(pset), '--format', 'bbqr')];
  expect([ur, bbqr].map(({ parts }) => joinQrParts(parts))).toMatchObject(
    ['crypto-psbt', 'B'].map((type) => ({ type, kind: 'psbt', data: pset })),
  );
  expect((await json('decode', ur.parts.join('\n'))).kind).toBe('pset');
});

test('fountain parts fill a gap, and a short set says how much is missing', async () => {
  const { parts, count } = await json('qr', PAYMENT, '--extra', '12');
  expect((await json('decode', parts.slice(2).join('\n'))).kind).toBe('psbt');
  const { status, json: answer } = await tapwrightJson(['psbt', 'analyze', parts.slice(2, count).join('\n')]);
  expect([status, answer.error]).toMatchObject([2, { code: 'incomplete-qr', missing: 2, total: count }]);
});

test('screenshots of single frames are read together', async () => {
  const files = [];
  for (const part of frames(splitQrParts(WALLET))) {
    files.push(tempFile(encodeQR(part, 'gif', { scale: 3 })));
  }
  expect(await json('qr', ...files)).toMatchObject({ format: 'ur', kind: 'text', data: WALLET });
  expect((await errorOf('qr', files[0])).code).toBe('incomplete-qr');
});

test('a plain code holds the text itself', async () => {
  const [address, file] = ['bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4', tempFile('', 'code.png')];
  await json('qr', address, '--format', 'plain', '--out', file);
  expect(await json('qr', file)).toMatchObject({ format: 'plain', parts: [address] });
  expect((await json('decode', file)).address).toBe(address);
});

describe('on a terminal', () => {
  const onScreen = (columns, rows, ...args) => run(['qr', ...args], { screen: { columns, rows }, progress() {} });

  function scanned(rows) {
    const scale = 3;
    const [width, height] = [scale * rows[0].length, 2 * scale * rows.length];
    const data = new Uint8Array(width * height).map((_, at) => {
      const [x, y] = [at % width, Math.floor(at / width)].map((place) => Math.floor(place / scale));
      return (y % 2 ? '▄█' : '▀█').includes(rows[y >> 1][x]) ? 0 : 255;
    });
    return decodeQR({ width, height, data }, { format: 'I420' });
  }

  test('the frames fit 80 by 24 at one size, and carry the data', async () => {
    const { report } = await onScreen(80, 24, WALLET, '--interval', '20');
    const [collector, sizes] = [new QrCollector(), new Set()];
    for await (const frame of report.animation) {
      const rows = frame.match(/(?<=231m)[ ▀▄█]+/g);
      if (!rows) continue;
      sizes.add(`${rows[0].length} by ${frame.split('\n').length}`);
      if (collector.add(scanned(rows)).message) break;
    }
    expect([[...sizes], collector.finish().data]).toEqual([['45 by 24'], WALLET]);
  });

  test('one that is too small is told what it needs', async () => {
    const { error } = await onScreen(80, 24, WALLET, '--part-length', '395');
    expect([error.code, error.message]).toEqual([
      'terminal-too-small',
      expect.stringMatching(/\d+ columns and \d+ rows/),
    ]);
  });

  test('--json does not animate', async () => {
    expect((await onScreen(80, 24, WALLET, '--json')).report.animation).toBeUndefined();
  });
});

describe('keys and descriptors', () => {
  test('a descriptor goes out as crypto-output, and comes back with a word on its children', async () => {
    const { parts } = await json('qr', WALLET, '--type', 'crypto-output');
    const { warnings, ...derived } = await json('derive', parts.join('\n'), '--branch', '1');
    expect(derived).toEqual(await json('derive', WALLET, '--branch', '1'));
    expect(warnings).toEqual([expect.stringMatching(/names no children/)]);
    expect((await errorOf('qr', WALLET.replace('(2,', '(1,'), '--type', 'crypto-output')).code).toMatch(/checksum/);
  });

  test.each([
    [WALLET, false],
    [`wpkh(${accountKey(2)}/0/*)`, false],
    [`wpkh(${accountKey(2)}/<2;3>/*)`, true],
    [WALLET.split('#')[0].replace('sortedmulti', 'multi'), true],
  ])('descriptor %# has a warning if Sparrow would read another wallet', async (text, isMisread) => {
    const { warnings = [] } = await json('qr', text, '--type', 'crypto-output');
    expect(warnings.some((warning) => warning.includes('another wallet'))).toBe(isMisread);
  });

  test('decode lists an account, and --account picks a wallet', async () => {
    const { kind, keys } = await json('decode', ACCOUNT);
    expect([kind, keys.length, keys[5]]).toEqual(['account', 7, { script: 'wsh(cosigner)', key: accountKey(5) }]);
    const { addresses } = await json('derive', ACCOUNT, '--account', 'wpkh');
    expect(addresses).toEqual((await json('derive', `wpkh(${accountKey(2)}/0/*)`)).addresses);
    expect((await json('decode', ACCOUNT, '--account', 'wpkh')).address).toBe(addresses[0].address);
  });

  test('decode explains a key with its origin and children', async () => {
    const key = `${accountKey(5)}/0/*`;
    const decoded = await json('decode', lines(key, { type: 'hdkey' }));
    expect(decoded).toMatchObject({ kind: 'key', key, origin: '37b5eed4/48h/0h/0h/2h', children: '/0/*', depth: 4 });
  });

  test.each([
    [ACCOUNT, '/<0;1>/*'],
    [lines(accountKey(5), { type: 'crypto-hdkey' }), '/<0;1>/*'],
    [lines(`${accountKey(5)}/7/*`, { type: 'crypto-hdkey' }), '/7/*'],
  ])('--key takes key %#', async (ur, children) => {
    const { descriptor } = await json('compile', 'pk(A)', '--context', 'wsh', '--key', `A=${tempFile(ur)}`);
    expect(descriptor.split('#')[0]).toBe(`wsh(pk(${accountKey(5)}${children}))`);
  });

  test.each([
    ['single-key accounts', VECTORS.accounts[0].lines.slice(0, 3)],
    ['keys for P2WSH multisig', [4, 5].map((at) => `wsh(cosigner(${accountKey(at)}))`)],
  ])('--key does not choose among %s', async (_, descriptors) => {
    const ur = lines(descriptors.join('\n'), { type: 'crypto-account' });
    expect((await errorOf('compile', 'pk(A)', '--key', `A=${ur}`)).code).toBe('ambiguous-data');
  });
});

describe('secrets', () => {
  const MNEMONIC = urOf('crypto-bip39', mapOf({ 1: WORDS.split(' ') }));

  test.each([
    VECTORS.hdkeys[0],
    VECTORS.eckeys[0],
    VECTORS.seed,
    MNEMONIC,
    lines(`wpkh(${XPRV}/0/*)`),
    lines(WORDS, { format: 'bbqr' }),
  ])('secret %# is printed by no command', async (parts) => {
    const file = tempFile(parts);
    const commands = [['decode'], ['describe'], ['derive'], ['compile'], ['psbt', 'analyze'], ['qr'], ['qr', '--read']];
    for (const args of [...commands.map((command) => [...command, file]), ['compile', 'pk(A)', '--key', `A=${file}`]]) {
      const { status, stdout } = await tapwright([...args, '--json']);
      expect(stdout).not.toMatch(/xprv9s21|erode|\b[KL]\w{51}\b|8c05c4b4|c7098580/);
      expect(stdout.toUpperCase()).not.toContain(parts.slice(-30).toUpperCase());
      if (args[0] === 'qr') expect(status).toBe(2);
    }
  });

  test.each([XPRV, WORDS, `# Backup\n${WORDS.replaceAll(' ', '\n')}`, `{"seed": "${WORDS}"}`, '0123'.repeat(12)])(
    'secret text %# is not shown',
    async (text) => {
      expect((await errorOf('qr', tempFile(text))).code).toBe('secret-in-qr');
    },
  );

  test('a private UR inside other data is neither printed nor shown', async () => {
    const nested = urOf('bytes', new TextEncoder().encode(VECTORS.eckeys[0]));
    expect((await errorOf('qr', '--read', nested)).code).toBe('secret-in-qr');
    expect((await errorOf('qr', nested)).code).toBe('secret-in-qr');
    expect((await errorOf('qr', tempFile(`Backup: ${VECTORS.eckeys[0]}`))).code).toBe('secret-in-qr');
  });

  test('a picture of bytes that are not text is not printed', async () => {
    const file = tempFile(encodeQR('seed', 'gif', { scale: 4, encoding: 'byte', textEncoder: () => noise(16) }));
    expect((await errorOf('qr', file)).message).toMatch(/Compact SeedQR/);
  });

  test('--keys takes one', async () => {
    expect((await json('key', 'show', '--keys', tempFile(MNEMONIC))).fingerprint).toBe('37b5eed4');
  });
});

test.each([
  ['PDF', Buffer.from('%PDF-1.4\n%\xe2\xe3\xcf\xd3\n\0', 'latin1'), 'truncated'],
  ['JPEG', Buffer.from('ffd8ffe000104a46494600010100000100010000', 'hex'), 'unknown-transaction-flags'],
])('a %s is an unsupported image to qr alone', async (_, bytes, decodeCode) => {
  const file = tempFile(bytes);
  const codes = [];
  for (const command of [['qr'], ['decode'], ['describe'], ['psbt', 'analyze']]) {
    codes.push((await errorOf(...command, file)).code);
  }
  expect(codes).toEqual(['unsupported-image', decodeCode, 'not-text', 'not-psbt']);
});

test.each([
  [[PAYMENT, '--out', 'code.png'], 'usage'],
  [[PAYMENT, '--out', 'code.jpg'], 'usage'],
  [[PAYMENT, PAYMENT], 'usage'],
  [[PAYMENT, '--read'], 'unrecognised-data'],
  [[VECTORS.psbt, '--read', '--format', 'ur'], 'usage'],
  [[PAYMENT.slice(0, 200)], 'truncated'],
  [['a '.repeat(2000), '--format', 'plain'], 'limit-exceeded'],
  [[' '], 'empty-input'],
])('arguments %# are refused', async (args, code) => {
  expect((await errorOf('qr', ...args)).code).toBe(code);
});
