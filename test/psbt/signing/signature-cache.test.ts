import { describe, expect, test } from 'vitest';
import { spareTest } from '../../../src/keys/curve-test.ts';
import { wasmCurve } from '../../../src/keys/curve-wasm.ts';
import { extractTransaction, finalizePsbt, prepareExtraction } from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { reread, signedBy, updatedSpend } from '../../support/psbt.ts';

/** A class with a private field, as a caller's curve may be. */
class CountingCurve {
  #checks = 0;
  get checks() {
    return this.#checks;
  }
  verifyEcdsa(...args) {
    this.#checks++;
    return wasmCurve.verifyEcdsa(...args);
  }
  verifySchnorr(...args) {
    this.#checks++;
    return wasmCurve.verifySchnorr(...args);
  }
}
Object.setPrototypeOf(CountingCurve.prototype, wasmCurve);

const onCurve = (psbt, curve) => ({ ...psbt, network: { ...psbt.network, curve } });

describe.each(['wpkh(@a)', 'tr(@a)'])('a signature for %s', (template) => {
  function finalized() {
    const curve = spareTest(new CountingCurve());
    const { psbt } = finalizePsbt(onCurve(signedBy(updatedSpend(template), 'a'), curve));
    return { psbt, curve };
  }

  test('is checked once from finalizing to extracting', async () => {
    const { psbt, curve } = finalized();
    expect(curve.checks).toBe(1);
    const tx = extractTransaction(await prepareExtraction(psbt));
    expect(curve.checks).toBe(1);
    expect(extractTransaction(reread(psbt))).toEqual(tx);
    expect(curve.checks).toBe(2);
  });

  test('is checked again on another curve', () => {
    const other = spareTest(new CountingCurve());
    extractTransaction(onCurve(finalized().psbt, other));
    expect(other.checks).toBe(1);
  });

  test('does not pass once the transaction has changed', () => {
    const { psbt } = finalized();
    const outputs = psbt.outputs.map((output) => ({ ...output, amount: output.amount - 1n }));
    expect(refusalCode(() => extractTransaction({ ...psbt, outputs }))).toBe('invalid-transaction');
  });

  test('does not pass once its own bytes have changed', () => {
    const { psbt } = finalized();
    psbt.inputs[0].finalWitness[0][20] ^= 1;
    expect(refusalCode(() => extractTransaction(psbt))).toBe('invalid-transaction');
  });
});
