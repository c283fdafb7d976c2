import { expect, test } from 'vitest';
import { debug } from '../src/engine/debug/debug.ts';
import { makeSample } from '../src/engine/samples.ts';
import { opcodeMeaning } from '../src/views/debug/opcodes.ts';
import { debugging, onBitcoin, onLiquid, problemIn } from './support.ts';

const readings = ({ items }, { stack }) => stack.map((item) => items[item].reading);

test('a failing opcode is the last frame, with the stack that it found', async () => {
  const { data, spent } = await makeSample({ name: 'earlyHeir' });
  const { verdict, fault, run } = await debug(debugging(data, spent));
  expect([verdict, fault.code, fault.opcode]).toEqual(['invalid', 'UNSATISFIED_LOCKTIME', 'OP_CHECKSEQUENCEVERIFY']);
  expect(run.frames.filter(({ failed }) => failed)).toEqual([run.frames.at(-1)]);
  expect(readings(run, run.frames.at(-1))).toEqual(['number 52560']);
  expect(run.scripts.at(-1).lines.slice(-2)).toMatchObject([{ outcome: 'failed' }, { outcome: 'not reached' }]);
});

test('operands that the failing opcode took are still shown', async () => {
  const { tx, prevouts } = onLiquid.failingProgram;
  const { run } = await debug(debugging(tx, prevouts.join()));
  const [before, failing] = run.frames.slice(-2);
  expect([run.fault.code, failing.stack]).toEqual(['EQUALVERIFY', before.stack]);
});

test('a failure that lies in no opcode gets a frame of its own', async () => {
  const { tx, prevout } = onBitcoin.segwit;
  const { run } = await debug(debugging(tx, `${prevout.slice(0, -8)}00000000`));
  expect([run.fault.code, run.frames.at(-1)]).toMatchObject([
    'WITNESS_PROGRAM_MISMATCH',
    { line: 'end', failed: true },
  ]);
});

test('the first failing input is shown, unless another is asked for', async () => {
  const { data, spent } = await makeSample({ name: 'multisig' });
  const wrongAmount = spent.replace(/\n../, '\nff');
  const { verdicts, run } = await debug(debugging(data, wrongAmount));
  expect([verdicts, run.input]).toEqual([['valid', 'invalid'], 1]);
  expect((await debug(debugging(data, wrongAmount, { input: 0 }))).run).toMatchObject({ input: 0, fault: undefined });
});

test('a signed PSBT runs as the transaction that Core made of it', async () => {
  const { signedPsbt, tx, prevout } = onBitcoin.tapscript;
  const [fromPsbt, fromTx] = [await debug(debugging(signedPsbt)), await debug(debugging(tx, prevout))];
  expect([fromPsbt.verdict, fromPsbt.txid]).toEqual(['valid', fromTx.txid]);
});

test('without spent outputs nothing is called valid', async () => {
  const { verdict, fault, run } = await debug(debugging(onBitcoin.segwit.tx));
  expect([verdict, fault.code, run.frames]).toEqual(['undetermined', 'missing-prevout', []]);
});

test.each([
  [onBitcoin.halfSigned.signedPsbt, '', 'missing-signatures'],
  [onBitcoin.address.address, '', 'not-a-transaction'],
  [onBitcoin.segwit.tx, `${onBitcoin.segwit.prevout},${onBitcoin.segwit.prevout}`, 'wrong-prevout-count'],
])('what cannot run is refused (%#)', async (data, spent, code) => {
  expect((await problemIn(debug, debugging(data, spent))).code).toBe(code);
});

test('an opcode is not explained as one that it resembles', () => {
  const names = [
    'OP_CHECKSIG',
    'OP_CHECKSIGVERIFY',
    'OP_CHECKSIGADD',
    'OP_CHECKSIGFROMSTACK',
    'OP_ADD',
    'OP_ADD64',
    'OP_0',
    'OP_0NOTEQUAL',
  ];
  expect(new Set(names.map(opcodeMeaning)).size).toBe(names.length);
});
