import { expect, onTestFinished, test, vi } from 'vitest';
import { decodeTransaction, regtest } from '../src/index.ts';

test('the 2-of-3 example goes from addresses to a transaction with two signatures', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../examples/multisig.mjs');
  const lines = log.mock.calls.map(([line]) => line);
  expect(lines[0]).toMatch(/^address 0: bcrt1q/);
  const tx = decodeTransaction(lines.at(-1).replace('transaction: ', ''), regtest);
  expect([tx.inputs[0].witness.length, tx.outputs.some(({ value }) => value === 250_000n)]).toEqual([4, true]);
});
