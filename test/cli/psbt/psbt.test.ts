import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../../src/bitcoin/index.ts';
import { sha256, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import {
  derivePath,
  formatWif,
  formatXprv,
  keyFingerprint,
  masterKeyFromSeed,
  mnemonicFromEntropy,
  seedFromMnemonic,
} from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import {
  bareSpend,
  descriptorText,
  finished,
  fundingOf,
  PAYEE,
  signedBy,
  spendScripts,
  updatedSpend,
} from '../../support/psbt.ts';
import { testBytes, testKey, testMaster } from '../../support/seeded.ts';

const text = psbt.formatPsbt;
const hexOf = (tx) => toHex(encodeTransaction(tx, regtest));
const keysOf = (...names) => tempFile(names.map((name) => formatXprv(testMaster(name), regtest)).join('\n'));
const json = (...args) => tapwrightJson(['psbt', ...args]);
const errorOf = async (...args) => {
  const { status, json: answer } = await json(...args);
  return [status, answer.error?.code];
};

/** Runs psbt commands as a shell pipeline would, and gives the last one's output. */
async function pipe(stdin, ...commands) {
  let result = { stdout: stdin };
  for (const [name, ...args] of commands) {
    result = await tapwright(['psbt', name, '-', ...args], { stdin: result.stdout });
    const stderr = name === 'sign' ? expect.stringMatching(/^Input 0 .*\nSigned 1 of /s) : '';
    expect([name, result.status, result.stderr]).toEqual([name, 0, stderr]);
  }
  return result.stdout.trim();
}

test('the commands chain from a bare PSBT to a transaction', async () => {
  const secret = testBytes('secret');
  const template = `wsh(and_v(v:multi(2,@a,@b),sha256(${toHex(sha256(secret))})))`;
  const bare = bareSpend(template);
  const previous = tempFile(hexOf(bare.inputs[0].nonWitnessUtxo));
  const update = [
    'update',
    '--prev-tx',
    previous,
    '--descriptor',
    descriptorText(template),
    '--preimages',
    tempFile(toHex(secret)),
    '--xpubs',
  ];
  const stripped = text(psbt.updateInput(bare, 0, { nonWitnessUtxo: undefined }));
  const half = await pipe(stripped, update, ['convert'], ['sign', '--keys', keysOf('a')]);
  const other = tempFile(psbt.encodePsbt(signedBy(updatedSpend(template), 'b')));
  expect(psbt.readPsbt(half, regtest)).toMatchObject({ version: 2, xpubs: [{}, {}] });
  const expected = finished(psbt.updatePsbt(signedBy(updatedSpend(template), ['a', 'b']), { preimages: [secret] }));
  expect(await pipe(half, ['combine', other], ['finalize'], ['extract'])).toBe(hexOf(expected));
});

describe('psbt update', () => {
  const bare = bareSpend('wpkh(@a)');

  test('takes several transactions from one file, and says what it could not use', async () => {
    const file = tempFile(
      `# from the node\r\n${hexOf(fundingOf([PAYEE]))}\r\n${hexOf(bare.inputs[0].nonWitnessUtxo)}\r\n`,
    );
    const { json: answer } = await json(
      'update',
      text(psbt.updateInput(bare, 0, { nonWitnessUtxo: undefined })),
      '--prev-tx',
      file,
    );
    expect(answer).toMatchObject({ changed: true, warnings: [expect.stringMatching(/^No input spends from /)] });
    const missed = await json('update', answer.psbt, '--descriptor', descriptorText('wpkh(@a)'), '--range', '4-9');
    expect(missed.json).toMatchObject({ changed: false, warnings: [expect.stringContaining('--range')] });
  });

  test('needs something to add', async () => expect(await errorOf('update', text(bare))).toEqual([2, 'usage']));
});

describe('psbt sign', () => {
  const unsigned = updatedSpend(['wpkh(@a)', 'tr(@b)']);

  test('takes a mnemonic with its passphrase, and keys from standard input', async () => {
    const mnemonic = mnemonicFromEntropy(testBytes('words'));
    const master = masterKeyFromSeed(seedFromMnemonic(mnemonic, { passphrase: 'open sesame' }));
    const key = `[${toHex(keyFingerprint(master.publicKey))}/5h]${toHex(derivePath(master, '5h').publicKey)}`;
    const descriptor = parseDescriptor(`wpkh(${key})`, regtest);
    const args = [
      'psbt',
      'sign',
      text(psbt.updatePsbt(spendScripts([deriveOutput(descriptor).script]), { descriptors: [descriptor] })),
      '--keys',
      '-',
    ];
    const signed = async (...more) => (await tapwrightJson([...args, ...more], { stdin: mnemonic })).json.signedInputs;
    expect([await signed(), await signed('--passphrase', tempFile('open sesame\r\n'))]).toEqual([[], [0]]);
  });

  test('takes keys of any network of the chain, unless one is named', async () => {
    const args = ['sign', text(bareSpend('wpkh(#k)')), '--keys'];
    for (const network of [bitcoin, regtest])
      expect((await json(...args, tempFile(formatWif(testKey('k'), network)))).json.signedInputs).toEqual([0]);
    expect(await errorOf(...args, tempFile(formatWif(testKey('k'), bitcoin)), '--network', 'regtest')).toEqual([
      2,
      'wrong-network',
    ]);
  });

  test('says why when it signs nothing, and passes the PSBT on', async () => {
    const { stdout, stderr } = await tapwright(['psbt', 'sign', text(unsigned), '--keys', keysOf('c')]);
    expect([stdout.trim(), stderr.match(/Input \d: Its keys come from/g).length]).toEqual([text(unsigned), 2]);
    const watchOnly = await json('sign', text(unsigned), '--keys', tempFile(descriptorText('wpkh(@a)')));
    expect(watchOnly.json.warnings).toEqual(['The file of keys holds no private key that can sign.']);
  });

  test('shows what is paid', async () => {
    const { stdout } = await tapwright(
      ['psbt', 'sign', text(unsigned), '--keys', keysOf('a', 'b'), '--inputs', '1', '--network', 'regtest'],
      { terminal: true },
    );
    expect(stdout).toMatch(
      /^(Input \d +0.001 BTC +\w{64}:\d\n){2}Output 0 +0.00196 BTC +bcrt1q\w+\nFee +0.00004 BTC\nNetwork +regtest\n\nChange is not checked.*\nSigned 1 of 2 inputs\./,
    );
  });

  test.each([
    ['unusual-sighash', { sighashType: 0x82 }, ['--allow-sighash', 'NONE|ANYONECANPAY']],
    [
      'utxo-mismatch',
      { nonWitnessUtxo: fundingOf([unsigned.inputs[0].witnessUtxo.script]) },
      ['--allow-utxo-mismatch'],
    ],
  ])('refuses with %s, and has an opt-out', async (code, fields, optOut) => {
    const args = ['sign', text({ ...unsigned, inputs: [{ ...unsigned.inputs[0], ...fields }] }), '--keys', keysOf('a')];
    expect(await errorOf(...args)).toEqual([2, code]);
    expect((await json(...args, ...optOut)).json.signedInputs).toEqual([0]);
  });

  test('does not echo a secret that was given in place of the file', async () => {
    const wif = formatWif(testKey('k'), regtest);
    const { status, stderr } = await tapwright(['psbt', 'sign', text(unsigned), '--keys', wif]);
    expect([status, stderr.includes(wif.slice(0, 10))]).toEqual([2, false]);
  });
});

describe('psbt analyze, finalize and extract', () => {
  const half = signedBy(updatedSpend('wsh(multi(2,@a,@b))'), 'a');

  test('an incomplete PSBT is explained, and the answer is no', async () => {
    expect((await json('analyze', text(half))).json).toMatchObject({
      next: 'signer',
      fee: '2000',
      inputs: [
        {
          type: 'p2wsh',
          signed: [{ path: 'm/48h/1h/0h/0/3' }],
          couldSign: [{}],
          lacks: [{ code: 'missing-signatures' }],
        },
      ],
    });
    expect(await json('finalize', text(half))).toMatchObject({
      status: 1,
      json: { psbt: text(half), complete: false },
    });
    expect(await errorOf('extract', text(half))).toEqual([1, 'not-final']);
  });

  test('the ceiling and the interpreter each have their opt-out', async () => {
    const final = psbt.finalizePsbt(signedBy(half, 'b')).psbt;
    expect(await errorOf('extract', text(final), '--max-fee-rate', '1')).toEqual([1, 'fee-too-high']);
    const costly = text(
      psbt.finalizePsbt(
        signedBy(updatedSpend(['tr(@a)', 'tr(@a)'], { outputs: [{ script: PAYEE, amount: 999n }] }), 'a'),
      ).psbt,
    );
    expect([await errorOf('extract', costly), await errorOf('extract', costly, '--max-fee-rate', '0')]).toEqual([
      [1, 'fee-too-high'],
      [0, undefined],
    ]);
    const altered = text({ ...final, fallbackLocktime: 1 });
    expect([await errorOf('extract', altered), await errorOf('extract', altered, '--no-verify')]).toEqual([
      [1, 'invalid-transaction'],
      [0, undefined],
    ]);
  });

  test('a raw transaction is told from a PSBT', async () => {
    expect(await errorOf('analyze', hexOf(finished(signedBy(half, 'b'))))).toEqual([2, 'transaction-not-psbt']);
  });
});

describe('on Liquid', () => {
  const swap = readFileSync('examples/pset/swap.pset', 'utf8');
  const by = (command, name, ...more) => [command, '--keys', `examples/pset/${name}.keys`, ...more];

  test('two parties blind and sign in turn', async () => {
    const blinded = await pipe(swap, by('blind', 'alice', '--reveal-inputs'), by('blind', 'bob'));
    expect((await json('analyze', blinded)).json).toMatchObject({
      next: 'signer',
      fee: '800',
      blinding: ['blinded', 'blinded', 'blinded', 'explicit'],
    });
    expect(await pipe(blinded, by('sign', 'bob'), by('sign', 'alice'), ['finalize'], ['extract'])).toMatch(
      /^020000000102/,
    );
  });

  test('what is out of turn or on the wrong chain is refused', async () => {
    expect(await errorOf('sign', swap, ...by('sign', 'alice').slice(1))).toEqual([2, 'not-blinded']);
    expect(await errorOf('blind', swap)).toEqual([1, 'cannot-unblind']);
    expect(await errorOf('blind', text(bareSpend('tr(@a)')))).toEqual([2, 'wrong-network']);
    expect(await errorOf('analyze', swap, '--network', 'bitcoin')).toEqual([2, 'wrong-network']);
    expect(await errorOf('convert', swap)).toEqual([2, 'unsupported-psbt-version']);
  });
});
