// Each row of docs/reference/limits.md, with input of the size that the page states and of one more.
import { readFileSync, truncateSync } from 'node:fs';
import { deflateRawSync } from 'node:zlib';
import { base32nopad } from '@scure/base';
import { expect, test } from 'vitest';
import { parsePaymentUri } from '../src/address/index.ts';
import { readVtxoScript } from '../src/ark/index.ts';
import { Allowance } from '../src/backend/allowance.ts';
import { regtest } from '../src/bitcoin/index.ts';
import { fromBase58 } from '../src/bytes/base58.ts';
import { parseAmount, readText, SATS, TapwrightError, toHex, Writer } from '../src/bytes/index.ts';
import { decodeBlock, decodeTransaction } from '../src/chain/index.ts';
import { runBatch } from '../src/cli/batch.ts';
import { readOpenings } from '../src/cli/swap/opening.ts';
import { decodeData } from '../src/decode/index.ts';
import { locateScripts, parseDescriptor, parseDescriptorKey } from '../src/descriptor/index.ts';
import { readJson } from '../src/input/user-data.ts';
import { readPrevoutList } from '../src/interpreter/index.ts';
import { spareTest } from '../src/keys/curve-test.ts';
import { defaultCurve, formatXpub } from '../src/keys/index.ts';
import { covenantScript, formatContract, liquid } from '../src/liquid/index.ts';
import { decodeMiniscript, parseMiniscript } from '../src/miniscript/index.ts';
import { Budget } from '../src/policy/compiler/budget.ts';
import { MAX_SEARCH_STEPS } from '../src/policy/compiler/script.ts';
import { Diagram } from '../src/policy/diagram.ts';
import { compilePolicy, parsePolicy } from '../src/policy/index.ts';
import { createPsbt, decodePsbt, encodePsbt, readSecrets } from '../src/psbt/index.ts';
import { keyringOf } from '../src/psbt/signing/keyring.ts';
import { joinQrParts, splitQrParts } from '../src/qr/index.ts';
import { gifFrames, writeGif } from '../src/qr/pictures/gif.ts';
import { Canvas, checkPictureSize } from '../src/qr/pictures/picture.ts';
import { parseAsm } from '../src/script/index.ts';
import { scanSilentPayments, verifySilentPayments } from '../src/silent-payments/index.ts';
import { parseOffer } from '../src/swap/index.ts';
import { encodeTree } from '../src/taproot/tree-codec.ts';
import { decodeAsset, decodeProofFile } from '../src/taproot-assets/index.ts';
import { readPaymentList, readWallet } from '../src/wallet/index.ts';
import { mapOf, urOf } from './qr/support.ts';
import { payee } from './silent-payments/support.ts';
import { tapwrightJson, tempFile } from './support/cli.ts';
import { hexKey } from './support/descriptors.ts';
import { testKey, testMaster } from './support/seeded.ts';

const STATED = Array.from(
  readFileSync(new URL('../docs/reference/limits.md', import.meta.url), 'utf8').matchAll(
    /^\| (.+?) +\| ([\d,]+)(?: \(`(.+?)`\))? +\|$/gm,
  ),
  ([, what, most, code = 'limit-exceeded']) => ({ what, most: Number(most.replaceAll(',', '')), code }),
);

const KEY = hexKey('limits');
const XPUB = formatXpub(testMaster('limits'), regtest);
const list = (count, item, separator = ',') => Array.from({ length: count }, (_, at) => item(at)).join(separator);
const nested = (depth, open, inner, close) => open.repeat(depth) + inner + close.repeat(depth);
const balanced = (leaves, leaf, join) =>
  leaves === 1 ? leaf : join(balanced(leaves >> 1, leaf, join), balanced(leaves - (leaves >> 1), leaf, join));
const EMPTY_LEAF = { kind: 'leaf', version: 0xc0, script: new Uint8Array() };
const names = (count) => list(count, (at) => `pk(K${at})`);
const psbtOf = (write) => write(new Writer().bytes(Buffer.from('psbt\xff', 'latin1'))).finish();

async function command(...args) {
  const { error } = (await tapwrightJson(args)).json;
  if (error) throw new TapwrightError(error.code, error.message);
}

async function batch(line) {
  for await (const { error } of runBatch([Buffer.from(line)])) if (error) throw error;
}

function sparseFile(size) {
  const path = tempFile('');
  truncateSync(path, size);
  return path;
}

/**
 * Input of size `n`. Most of it is damaged in some other way too, so that at the limit it fails early and otherwise:
 * doing all that work here would only cost time.
 */
const OF_SIZE = {
  'Bytes in a file or on standard input': (n) => command('compile', sparseFile(n)),
  'Bytes of text, hex and base64 included': (n) => readText(Buffer.alloc(n, 'a')),
  'Lines of text': (n) => readText('\n'.repeat(n)),
  'Characters in a line of `batch`': (n) => batch('a'.repeat(n)),
  'Arguments in a command line': (n) => batch(JSON.stringify({ args: Array(n).fill('a') })),
  'Values in JSON': (n) => readJson(','.repeat(n - 1)),
  'Levels of nesting in JSON': (n) => readJson(nested(n, '[', '', ']')),
  'Rows in a list, its header included': (n) => readPaymentList(`to\n${'a\n'.repeat(n - 1)}`, regtest),
  'Columns in CSV': (n) => readPaymentList(`to${',a'.repeat(n - 1)}`, regtest),
  'Cells in CSV, empty ones included': (n) =>
    readPaymentList(
      `${`${'\t'.repeat(999)}\n`.repeat(n / 1000 - 1)}to${'\t'.repeat(999)}${'\nb'.repeat(n % 1000)}`,
      regtest,
    ),
  'Characters in a cell of CSV': (n) => readPaymentList(`to\n${'a'.repeat(n)}`, regtest),
  'Prevouts in a list': (n) => readPrevoutList(','.repeat(n - 1)),
  'Secrets in a file': (n) => readSecrets('a\n'.repeat(n), regtest),
  'Bytes in a wallet file': (n) => readWallet(' '.repeat(n), regtest),
  'Lines in a wallet file that is not JSON': (n) => readWallet(`pk()${'\n'.repeat(n)}`, regtest),
  'Descriptors in a wallet file': (n) => readWallet('pk()\n'.repeat(n), regtest),
  'Characters in a BSMS record': (n) => readWallet('BSMS 1.0'.padEnd(n), regtest),
  "Characters in a BSMS record's path restrictions": (n) =>
    readWallet(`BSMS 1.0\npk(${XPUB}/**)\n${'/'.repeat(n)}\na`, regtest),
  'Characters in a payment URI': (n) => parsePaymentUri('bitcoin:?'.padEnd(n, 'a'), regtest),
  'Characters in a decimal number': (n) => parseAmount('0'.repeat(n), SATS),
  'Characters of Base58': (n) => fromBase58('2'.repeat(n)),

  'Bytes in a transaction': (n) => decodeTransaction(new Uint8Array(n), regtest),
  'Bytes in a block': (n) => decodeBlock(new Uint8Array(n), regtest),
  'Bytes in a script given to `decode`': (n) =>
    decodeData(new Uint8Array(n).fill(0x4e).fill(0xff, 1), { as: 'script' }),
  'Words of ASM': (n) => parseAsm('? '.repeat(n)),
  'Bytes in a PSBT or PSET': (n) =>
    decodePsbt(
      psbtOf((writer) => writer.bytes(new Uint8Array(n - 5))),
      regtest,
    ),
  'Entries in a PSBT, all maps together': (n) =>
    decodePsbt(
      psbtOf((writer) => writer.bytes(Buffer.alloc(4 * n, '01700000', 'hex'))),
      regtest,
    ),
  'Witness and list items in a PSBT': (n) => {
    const halves = [n >> 1, n - (n >> 1)].map((count) => Array(count).fill(new Uint8Array()));
    const inputs = halves.map((finalWitness, vout) => ({ txid: new Uint8Array(32), vout, finalWitness }));
    return decodePsbt(encodePsbt({ ...createPsbt({}, regtest), inputs }), regtest);
  },
  'Bytes in one entry of a PSBT': (n) =>
    decodePsbt(
      psbtOf((writer) =>
        writer
          .u8(1)
          .u8(0x70)
          .varBytes(new Uint8Array(n - 1)),
      ),
      regtest,
    ),
  "Leaves in the tree of a PSBT's output": (n) => {
    const unknown = [{ key: Uint8Array.of(6), value: Buffer.alloc(3 * n, '00c000', 'hex') }];
    const empty = createPsbt({ inputs: [], outputs: [{ script: Uint8Array.of(0x51), amount: 1n }] }, regtest);
    return decodePsbt(encodePsbt({ ...empty, outputs: [{ ...empty.outputs[0], unknown }] }), regtest);
  },
  'Indexes outside the range that key origins point to': (n) =>
    locateScripts([], [], { hints: Array.from({ length: n }, (_, at) => 1000 + at) }),
  'Steps to the parents of the keys that a signer tries': (n) => {
    const key = testMaster('limits');
    // Only the count of steps matters, so the curve skips their costly part.
    const curve = spareTest({ ...defaultCurve, publicKey: () => key.publicKey });
    const keyring = keyringOf([{ key, origin: undefined }], { ...regtest, curve });
    for (let left = n; left > 0; left -= 250) {
      const path = Array(Math.min(left, 250) + 1).fill(left);
      keyring.keyFor({ publicKey: new Uint8Array(32), origin: { fingerprint: new Uint8Array(4), path } });
    }
  },
  'Inputs of a PSBT, and its outputs': (n) =>
    decodePsbt(
      psbtOf((writer) =>
        writer
          .bytes(Buffer.from('01020402000000010405', 'hex'))
          .compactSize(n)
          .bytes(Buffer.from('0105010001fb040200000000', 'hex')),
      ),
      regtest,
    ),
  'Silent outputs to one scan key': (n) => silentPsbt(1, Array(n).fill(payee.scanKey)),
  'ECDH shares in a PSBT': (n) => silentPsbt(1, [payee.scanKey], Array(n).fill({ key: Uint8Array.of(7) })),
  "A PSBT's inputs times its scan keys": (n) =>
    silentPsbt(
      Math.ceil(n / 200),
      Array.from({ length: 200 }, (_, at) => testKey(`scan ${at}`)),
    ),
  'Labels in a scan for silent payments': (n) => scanSilentPayments([], payee, { labels: Array(n).fill(1) }),

  'Characters in a descriptor': (n) => parseDescriptor('\n'.repeat(n), regtest),
  'Expressions in a text, wrappers included': (n) =>
    parseMiniscript(`)${'n'.repeat(999)}:${','.repeat(n - 1001)}`, 'tapscript'),
  'Characters in a key expression': (n) => parseDescriptorKey('z'.repeat(n), regtest),
  'Steps below a master key': (n) => parseDescriptorKey(XPUB + '/0'.repeat(n), regtest),
  'Indexes in a multipath step': (n) => parseDescriptorKey(`${XPUB}/<${list(n, String, ';')}>`, regtest),
  "Steps after a descriptor's keys, on all branches together": (n) =>
    parseDescriptor(`f(${'[a/1]b/<0;1>/*,'.repeat(n / 4)}${'/0'.repeat(n % 4)})`, regtest),
  'Depth of a taproot tree': (n) =>
    parseDescriptor(`tr(${KEY},${nested(n, `{pk(${KEY}),`, `pk(${KEY})`, '}')})`, regtest),
  // A tree has an odd number of nodes, so an even limit is tried one short.
  "Nodes in a tree's text or binary form": (n) =>
    encodeTree(balanced(Math.ceil(n / 2), EMPTY_LEAF, (left, right) => ({ kind: 'branch', left, right }))),
  'Leaves that the `tree` command shows': (n) =>
    command(
      'tree',
      balanced(n, 'leaf(51)', (left, right) => `{${left},${right}}`),
    ),
  'Keys in `multi_a()`': (n) => parseMiniscript(`multi_a(1,${list(n, (at) => `K${at}`)})`, 'tapscript'),
  'Keys in `musig()`': (n) => parseDescriptor(`tr(musig(${list(n, () => 'a')}))`, regtest),
  'Operands of a Miniscript `thresh`': (n) => parseMiniscript(`thresh(1,${list(n, () => '0')})`, 'tapscript'),
  'Bytes of Miniscript in a taproot leaf': (n) => decodeMiniscript(new Uint8Array(n).fill(0x4e), 'tapscript'),
  'Indexes in one run of `derive`': (n) => command('derive', 'pk()', '--range', `1-${n}`),
  'Paths that `describe` is asked for': (n) => command('describe', `pk(${KEY})`, '--max-paths', `${n}`),
  'Paths that `rehearse` is asked for': (n) => command('rehearse', 'pk(A)', '--max-paths', `${n}`),
  'Characters in a policy': (n) => parsePolicy(' '.repeat(n)),
  'Conditions in a policy': (n) => compilePolicy(`or(${list(n, () => 'pk(A)')})`, regtest),
  'Keys in a policy for P2WSH': (n) => compilePolicy(`and(${names(n)})`, regtest, { context: 'wsh' }),
  'Steps to compare two policies': (n) => {
    const diagram = new Diagram();
    for (let step = 0; step < n; step++) diagram.variable(0);
  },
  "Steps of the compiler's search": (n) => new Budget(MAX_SEARCH_STEPS).spend(n),

  'Levels of nesting in an asset contract': (n) => formatContract(nested(n, '{"a":', '1', '}')),
  'Levels of arithmetic in a covenant': (n) => {
    const atLeast = Array.from({ length: n }).reduce((inner) => ({ add: [inner, 1n] }), {
      input: 0,
      asset: liquid.policyAsset,
    });
    return covenantScript([{ output: 0, asset: liquid.policyAsset, script: 'any', atLeast }]);
  },
  'Characters in a swap offer': (n) => parseOffer('swap1'.padEnd(n, 'q'), liquid),
  'Sets of blinders in `swap cancel`': (n) => readOpenings(list(n, () => `1${`,${'11'.repeat(32)}`.repeat(3)}`)),
  'Leaves of an Ark VTXO script': (n) => readVtxoScript('zz\n'.repeat(n), regtest),
  'Proofs in a Taproot Assets file': (n) =>
    decodeProofFile(`${toHex(Buffer.from('TAPF'))}00000000fe${n.toString(16).padStart(8, '0')}`),
  'Unknown records in one Taproot Assets value': (n) =>
    decodeAsset(list(n, (at) => `fd${(0x1001 + 2 * at).toString(16)}00`, '')),

  "Bytes in a QR code's message, once inflated": (n) =>
    joinQrParts(`B$ZB0100${base32nopad.encode(deflateRawSync(new Uint8Array(n)))}`),
  "Parts of a UR or of Specter's format": (n) => joinQrParts(`p1of${n} a`),
  'Parts of a BBQr': (n) => splitQrParts(new Uint8Array(46 * n), { format: 'bbqr', encoding: 'hex', maxLength: 100 }),
  'Lines of parts, repeats included': (n) => joinQrParts('p1of2 a\n'.repeat(n)),
  'Levels of nesting in a UR': (n) => joinQrParts(urOf('bytes', JSON.parse(nested(n, '[', '0', ']')))),
  'Items in a UR': (n) => joinQrParts(urOf('bytes', Array(n - 1).fill(0))),
  "Keys in a UR's descriptor": (n) =>
    joinQrParts(
      urOf(
        'output-descriptor',
        mapOf({ 1: '', 2: Array(n).fill({ tag: 306, value: mapOf({ 3: Buffer.from(KEY, 'hex') }) }) }),
      ),
    ),
  "Descriptors in a UR's account": (n) => joinQrParts(urOf('crypto-account', mapOf({ 2: Array(n).fill(0) }))),
  'Pixels in a picture': (n) => new Canvas('PNG', n, 1),
  'Frames in a picture': (n) => [
    ...gifFrames(writeGif(Array(n).fill({ width: 1, height: 1, data: Uint8Array.of(0) }), 250)),
  ],
  'Pixels in all frames of a picture': (n) => checkPictureSize(n / 1000, 1000),

  'Bytes of history in one call or one sync': (n) => new Allowance().spend(n),
};

function silentPsbt(inputCount, scanKeys, unknown) {
  const inputs = Array.from({ length: inputCount }, (_, vout) => ({ txid: new Uint8Array(32), vout }));
  const outputs = scanKeys.map(({ publicKey }) => ({
    script: new Uint8Array(0),
    unknown: [{ key: Uint8Array.of(9), value: Uint8Array.of(...publicKey, ...payee.spendPublicKey) }],
  }));
  return verifySilentPayments({ network: payee.network, version: 2, inputs, outputs, unknown });
}

async function codeOf(work) {
  try {
    await work();
  } catch (error) {
    if (error instanceof TapwrightError) return error.code;
    throw error;
  }
}

test('the page and this file list the same limits', () => {
  expect(STATED.map(({ what }) => what)).toEqual(Object.keys(OF_SIZE));
});

test.each(STATED)('$what: $most', async ({ what, most, code }) => {
  expect(await codeOf(() => OF_SIZE[what](most))).not.toBe(code);
  expect(await codeOf(() => OF_SIZE[what](most + 1))).toBe(code);
});
