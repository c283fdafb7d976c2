// Scripts that arrive as bytes, with no descriptor and no key origins.
import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { fromHex, sha256, toHex } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../../src/chain/index.ts';
import { toXOnly } from '../../../src/keys/index.ts';
import { encodeMiniscript, parseMiniscript } from '../../../src/miniscript/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { p2wshScript } from '../../../src/script/index.ts';
import { leafProofs, tapLeaf, taprootOutput, UNSPENDABLE_KEY } from '../../../src/taproot/index.ts';
import { finished, reread, spendScripts } from '../../support/psbt.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const key = testKey('foreign');
const preimage = testBytes('foreign preimage');

function spendOf(script, context, options) {
  if (context === 'segwitV0') {
    return psbt.updateInput(spendScripts([p2wshScript(sha256(script))], options), 0, { witnessScript: script });
  }
  const output = taprootOutput(UNSPENDABLE_KEY, tapLeaf(script, regtest), regtest);
  const [{ controlBlock }] = leafProofs(output, regtest);
  const tapLeafScripts = [{ controlBlock, script, version: 0xc0 }];
  return psbt.updateInput(spendScripts([output.script], options), 0, { tapLeafScripts });
}

const signed = (value) => reread(psbt.signPsbt(reread(value), key).psbt);

describe.each(['segwitV0', 'tapscript'])('Miniscript in %s is finalized from the script alone', (context) => {
  const keyBytes = () => (context === 'tapscript' ? toXOnly(key.publicKey) : key.publicKey);
  const scriptOf = (condition) => encodeMiniscript(parseMiniscript(`and_v(v:pk(K),${condition})`, context), keyBytes);

  test.each([
    ['older(144)', { sequence: 144 }, { sequence: 143 }],
    ['after(800000)', { fallbackLocktime: 800_000 }, { fallbackLocktime: 799_999 }],
  ])('with %s, once the lock is met', (condition, met, early) => {
    const script = scriptOf(condition);
    expect(finished(signed(spendOf(script, context, met))).inputs[0].witness[1]).toEqual(script);
    expect(psbt.finalizePsbt(signed(spendOf(script, context, early))).complete).toBe(false);
  });

  test('with a hash lock, once the preimage is there', () => {
    const value = signed(spendOf(scriptOf(`sha256(${toHex(sha256(preimage))})`), context));
    expect(psbt.finalizePsbt(value).complete).toBe(false);
    expect(finished(psbt.updatePsbt(value, { preimages: [preimage] })).inputs[0].witness[0]).toEqual(preimage);
  });
});

test('an inscription with non-minimal pushes keeps its bytes from the PSBT to the transaction', () => {
  const envelope = `0063036f726401014c0a746578742f706c61696e004d0200686968`;
  const script = fromHex(`20${toHex(toXOnly(key.publicKey))}ac${envelope}`);
  const value = signed(spendOf(script, 'tapscript'));
  const [{ tapScriptSignatures, tapLeafScripts }] = value.inputs;
  const finalWitness = [tapScriptSignatures[0].signature, tapLeafScripts[0].script, tapLeafScripts[0].controlBlock];
  const tx = psbt.extractTransaction(reread(psbt.updateInput(value, 0, { finalWitness })));
  expect(decodeTransaction(encodeTransaction(tx, regtest), regtest).inputs[0].witness[1]).toEqual(script);
});
