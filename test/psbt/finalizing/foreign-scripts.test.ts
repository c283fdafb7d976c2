// Scripts that arrive as bytes, with no descriptor and no key origins.
import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { fromHex, sha256, toHex } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../../src/chain/index.ts';
import { formatXpub, toExtendedPublicKey, toXOnly } from '../../../src/keys/index.ts';
import { encodeMiniscript, parseMiniscript } from '../../../src/miniscript/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { p2wshScript } from '../../../src/script/index.ts';
import { leafProofs, tapLeaf, taprootOutput, UNSPENDABLE_KEY } from '../../../src/taproot/index.ts';
import { fingerprintOf, finished, reread, spendScripts, updatedSpend } from '../../support/psbt.ts';
import { testBytes, testKey, testMaster } from '../../support/seeded.ts';
import { wally } from '../../support/wally.ts';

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

const signed = (value, keys = key) => reread(psbt.signPsbt(reread(value), keys).psbt);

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
  const tx = finished(signed(spendOf(script, 'tapscript')));
  expect(decodeTransaction(encodeTransaction(tx, regtest), regtest).inputs[0].witness[1]).toEqual(script);
});

const second = testKey('second');
const [A, B] = [key, second].map(({ publicKey }) => `20${toHex(toXOnly(publicKey))}`);
const ENVELOPE = `0063036f7264010320${toHex(toXOnly(testKey('parent').publicKey))}0002686968`;

test.each([
  ['before the key', `${ENVELOPE}${A}ac`, 1],
  ['twice', `${A}ac${ENVELOPE}${ENVELOPE}`, 1],
  ['after two keys', `${A}ad${B}ac${ENVELOPE}`, 2],
  ['after a threshold', `${A}ac${B}ba529c${ENVELOPE}`, 2],
  ['between a check and OP_1', `${A}ad${ENVELOPE}51`, 1],
  ['after a dropped nonce', `${A}ac0601020304050675${ENVELOPE}`, 1],
  ['after two dropped pushes', `${A}ac0201020203046d${ENVELOPE}`, 1],
  ['after a dropped lock', `59b275${A}ac${ENVELOPE}`, 1],
])('a leaf with an envelope %s is finalized, and its data is no signer', (_, hex, count) => {
  const unsigned = spendOf(fromHex(hex), 'tapscript', { sequence: 9 });
  const { lacks, couldSign } = psbt.analyzePsbt(unsigned).inputs[0];
  expect([lacks.map(({ code }) => code), couldSign.length]).toEqual([['missing-signatures'], count]);
  const { witness } = finished(signed(unsigned, [key, second])).inputs[0];
  expect([witness.length, toHex(witness.at(-2))]).toEqual([count + 2, hex]);
});

test.each([
  ['an envelope whose other branch runs', `${A}ac0063026869677568`],
  ['an envelope that never ends', `${A}ac0063026869`],
])('%s is not taken for data', (_, hex) => {
  expect(psbt.finalizePsbt(signed(spendOf(fromHex(hex), 'tapscript'))).unfinished[0].code).toBe('unknown-script');
});

describe.each([
  ['first', wally.scriptpubkey_csv_2of2_then_1_from_bytes],
  ['Miniscript', wally.scriptpubkey_csv_2of2_then_1_from_bytes_opt],
])("Green's 2-of-2 with a delay, in its %s form", (_, maker) => {
  const service = second;

  test.each([
    [144, 0xffff_fffe, [key, service]],
    [144, 143, [key, service]],
    [17, 17, [key]],
    [65_535, 65_535, [key]],
    [51_840, 51_840, [key, service]],
  ])('of %i blocks at sequence %i gets the witness that libwally gives', (blocks, sequence, keys) => {
    const script = new Uint8Array(maker(Buffer.concat([service.publicKey, key.publicKey]), blocks, 0));
    const value = signed(spendOf(script, 'segwitV0', { sequence }), keys);
    const { witnessUtxo } = psbt.updatePsbt(value, {}).inputs[0];
    const theirs = wally.psbt_from_base64(psbt.formatPsbt(psbt.updateInput(value, 0, { witnessUtxo })), 0);
    wally.psbt_finalize(theirs, 0);
    const { finalWitness } = psbt.readPsbt(wally.psbt_to_base64(theirs, 0), regtest).inputs[0];
    expect(finished(value).inputs[0].witness).toEqual(finalWitness);
  });

  test('says that the user alone must wait', () => {
    const script = new Uint8Array(maker(Buffer.concat([service.publicKey, key.publicKey]), 144, 0));
    const { unfinished } = psbt.finalizePsbt(signed(spendOf(script, 'segwitV0', { sequence: 143 })));
    expect(unfinished.map(({ code }) => code)).toEqual(['missing-signatures', 'sequence-too-low']);
  });
});

describe('a key that nobody holds is no signer', () => {
  const H = toHex(UNSPENDABLE_KEY);
  const offered = (value) => psbt.analyzePsbt(value).inputs[0].couldSign.map(({ publicKey }) => toHex(publicKey));

  test.each([H, 'ff'.repeat(32)])('in a leaf: %s', (nobody) => {
    expect(offered(spendOf(fromHex(`20${nobody}ac${A}ba519c`), 'tapscript'))).toEqual([A.slice(2)]);
  });

  test('as the child of an xpub', () => {
    const xpub = formatXpub({ ...toExtendedPublicKey(testMaster('a')), publicKey: fromHex(`02${H}`) }, regtest);
    const { couldSign, lacks } = psbt.analyzePsbt(updatedSpend(`tr(${xpub}/<0;1>/*,pk(@a))`)).inputs[0];
    expect(couldSign.map(({ origin }) => toHex(origin.fingerprint))).toEqual([fingerprintOf('a')]);
    expect(lacks[0].message).toContain(fingerprintOf('a'));
  });

  test('as an internal key that comes without its tree', () => {
    const value = psbt.updateInput(spendOf(fromHex(`${A}ac`), 'tapscript'), 0, {
      tapLeafScripts: undefined,
      tapInternalKey: UNSPENDABLE_KEY,
    });
    expect([offered(value), psbt.analyzePsbt(value).next]).toEqual([[], 'updater']);
  });
});
