// Puts every kind of secret, whole and damaged, in every place that takes text, and searches all that comes out.
import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { TapwrightError, toHex } from '../../../src/bytes/index.ts';
import { decodeData } from '../../../src/decode/index.ts';
import { parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import * as keys from '../../../src/keys/index.ts';
import { liquidRegtest } from '../../../src/liquid/index.ts';
import { readSecrets } from '../../../src/psbt/index.ts';
import { readWallet } from '../../../src/wallet/index.ts';
import { TARGETS } from '../../fuzz/targets.ts';
import { tapwright } from '../../support/cli.ts';
import { COMMAND_LINES, runnerOf, valuePlaces } from '../../support/command-lines.ts';
import { testBytes, testKey, testMaster } from '../../support/seeded.ts';

const master = testMaster('secret');
const WIF = keys.formatWif(testKey('secret wif'), regtest);
const XPRV = keys.formatXprv(master, regtest);
const MNEMONIC = keys.mnemonicFromEntropy(testBytes('secret words').subarray(0, 16));
const BLINDING = toHex(testBytes('secret blinding'));

const mistyped = (text) => `${text.slice(0, 20)}0${text.slice(21)}`;
const KEYS = [WIF, XPRV, mistyped(WIF), mistyped(XPRV), WIF.slice(0, 30), XPRV.slice(0, -1)];
const TEXTS = [
  ...KEYS,
  MNEMONIC,
  MNEMONIC.replace(/\w+$/, 'zoo'),
  MNEMONIC.replaceAll(' ', ','),
  `wpkh(${MNEMONIC.replaceAll(' ', ',')})`,
  `pk(${MNEMONIC.split(' ').map((word, at) => `${at + 1}. ${word}`)})`,
  `wpkh(${XPRV}/0/*)`,
  `wpkh(${XPRV}/0/*`,
  `wsh(and_v(pk(${WIF}),pk(${mistyped(XPRV)})))`,
  `and(pk(${WIF}),pk(${XPRV}/0))`,
  `ct(slip77(${BLINDING}),elwpkh(${mistyped(XPRV)}))`,
  `ct(slip77(${BLINDING}),elwpkh(${XPRV}/0/*))`,
  `ct(${BLINDING},elwpkh(${WIF}))`,
  `ct(${BLINDING}0,elwpkh(${WIF}))`,
  `{"desc": "wpkh(${WIF})",}`,
  `${WIF}=${XPRV}`,
  `${XPRV}.txt`,
];

const stretches = (items, length) => Array.from(items.slice(length - 1), (_, at) => items.slice(at, at + length));
const RAW = [testBytes('secret wif'), master.privateKey.reveal(), keys.seedFromMnemonic(MNEMONIC)];
/** Any twelve characters of a key, past the start that all extended keys share; any three words; the bytes as numbers. */
const TRACES = [
  ...[WIF, XPRV.slice(20), BLINDING, ...RAW.map(toHex)].flatMap((text) => stretches(text, 12)),
  ...stretches(MNEMONIC.split(' '), 3).map((words) => words.join('[^a-z]*')),
  ...RAW.map((bytes) => Array.from(bytes.subarray(0, 6)).join('\\D+')),
];
const TRACE = new RegExp(TRACES.join('|'), 'i');

/** The first trace of a secret with some text around it, or undefined. */
function leakIn(text) {
  const at = text.search(TRACE);
  return at < 0 ? undefined : text.slice(Math.max(0, at - 80), at + 40);
}

const asJson = (value) => JSON.stringify(value, (_, each) => (typeof each === 'bigint' ? String(each) : each));
const logged = (value) => `${inspect(value, { depth: 9, showHidden: true })} ${asJson(value)}`;

test('the search finds each secret, however it is printed', () => {
  for (const text of [...TEXTS, logged(RAW[0]), toHex(RAW[1]).toUpperCase()]) expect(leakIn(text), text).toBeDefined();
});

describe('no secret comes out', () => {
  test.each(COMMAND_LINES)('of $name, from any argument', async (line) => {
    const run = runnerOf(line);
    for (const place of valuePlaces(line)) {
      for (const [index, value] of TEXTS.entries()) {
        const { stdout, stderr } = await run({ place, value, typed: true, json: index % 2 === place % 2 });
        expect.soft(leakIn(stdout + stderr), `argument ${place}`).toBeUndefined();
      }
      for (const value of line.args[place].kind === 'secrets' ? TEXTS : []) {
        const { stdout, stderr } = await run({ place, value, json: true });
        expect.soft(leakIn(stdout + stderr), `the file at ${place}`).toBeUndefined();
      }
    }
  });

  test('of a command line that cannot be understood', async () => {
    for (const text of [WIF, WIF.slice(0, 30), XPRV, MNEMONIC]) {
      const words = text.split(' ');
      const lines = [
        words,
        ['psbt', ...words],
        ['decode', '00', ...words],
        ['decode', '00', `--${text}`],
        ['decode', '00', `--keys=${text}`],
        ['decode', '00', '--as', text],
        ...['--network', '--genesis', '--policy-asset'].map((option) => ['decode', '00', option, text]),
        ['derive', `pk(${WIF})`, '--account', text],
        ['compile', 'pk(A)', '--key', `A=${text}`],
        ['compile', 'pk(A)', '--key', `${text}=A`],
        ['psbt', 'combine', ...words],
        ['ark', 'script', ...words],
      ];
      for (const args of lines) {
        for (const { stdout, stderr } of [await tapwright(args), await tapwright([...args, '--json'])]) {
          expect.soft(leakIn(stdout + stderr), args[0]).toBeUndefined();
        }
      }
    }
  });

  const textParsers = [
    ...TARGETS.filter(({ seeds }) => typeof seeds[0] === 'string'),
    { name: 'any data', read: (text) => decodeData(text), seeds: [''] },
  ];

  test.each(textParsers)('of the errors of the parser for $name', async ({ read, seeds }) => {
    const inSeeds = seeds.flatMap((valid) =>
      [XPRV, mistyped(WIF), MNEMONIC].map((text) => valid.replace(/\w{30,}/, text)),
    );
    for (const text of [...TEXTS, ...inSeeds]) {
      const failure = await (async () => void (await read(text)))().catch((error) => error);
      if (failure !== undefined) expect(failure).toBeInstanceOf(TapwrightError);
      expect.soft(leakIn(logged(failure))).toBeUndefined();
    }
  });

  test('of a value that holds one, when it is logged', () => {
    const confidential = `ct(slip77(${BLINDING}),elwpkh(${XPRV}/0/*))`;
    const values = [
      keys.parseWif(WIF, regtest),
      keys.derivePath(keys.parseExtendedKey(XPRV, regtest), 'm'),
      parseSecretDescriptor(`wsh(multi(1,${WIF},${XPRV}/1h/*))`, regtest),
      readWallet(confidential, liquidRegtest),
      readSecrets([WIF, XPRV, MNEMONIC, BLINDING, confidential].join('\n'), liquidRegtest),
    ];
    for (const value of values) expect.soft(leakIn(logged(value))).toBeUndefined();
  });
});
