import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { deriveOutput, formatDescriptor, parseDescriptor, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { parseWif } from '../../src/keys/private-key.ts';
import { descriptorInputFields } from '../../src/psbt/building/descriptor-fields.ts';
import {
  analyzePsbt,
  decodePsbt,
  encodePsbt,
  extractTransaction,
  finalizePsbt,
  formatPsbt,
  readPsbt,
  updateInput,
} from '../../src/psbt/index.ts';
import { refusalCode } from '../support/errors.ts';
import { signInParallel } from '../support/musig.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

vectorSuite('BIP 390', () => {
  const { valid, invalid } = vectorJson('public/bips/bip390.json');

  test.each(valid)('valid %#', ({ descriptor: text, scripts }) => {
    const { descriptor, secrets } = parseSecretDescriptor(text, bitcoin);
    expect(formatDescriptor(descriptor, { checksum: false, secrets })).toBe(text);
    for (const each of [descriptor, parseDescriptor(formatDescriptor(descriptor), bitcoin)]) {
      expect(scripts.map((_, index) => [toHex(deriveOutput(each, index).script)])).toEqual(scripts);
    }
  });

  test.each(invalid)('invalid: $label', ({ descriptor }) => {
    // Where a script belongs, musig is simply no function that is known.
    const code = /^w?sh\(musig/.test(descriptor) ? /^unknown-/ : /^invalid-musig$/;
    expect(refusalCode(() => parseDescriptor(descriptor, bitcoin))).toMatch(code);
  });
});

vectorSuite('BIP 373', () => {
  const { valid, invalid, participants, aggregatePubkey } = vectorJson('public/bips/bip373.json');
  const keys = participants.map(({ wifMainnet }) => parseWif(wifMainnet, bitcoin));
  const staged = (stage) => valid.filter(({ label }) => label.endsWith(stage));

  test.each(valid)('valid: $label', ({ label, hex, base64 }) => {
    const psbt = decodePsbt(hex, bitcoin);
    expect([toHex(encodePsbt(psbt)), formatPsbt(readPsbt(base64, bitcoin))]).toEqual([hex, base64]);
    const map = (label.startsWith('spend') ? psbt.inputs : psbt.outputs).find((each) => each.musigParticipants);
    expect(map.unknown).toBeUndefined();
    const [entry] = map.musigParticipants;
    expect([entry.aggregateKey, ...entry.participants].map(toHex)).toEqual([
      aggregatePubkey,
      ...participants.map(({ pubkey }) => pubkey),
    ]);
  });

  test.each(invalid)('invalid: $label', ({ hex }) => {
    expect(refusalCode(() => decodePsbt(hex, bitcoin))).toMatch(/^(wrong-length|invalid-psbt-field)$/);
  });

  test.each(staged('participants').map((each, at) => ({ ...each, nonces: staged('nonces')[at].hex })))(
    'both rounds from: $label',
    ({ hex, nonces }) => {
      const signed = signInParallel(decodePsbt(hex, bitcoin), keys);
      const places = (psbt) => psbt.inputs[0].musigNonces.map(({ value: _, ...place }) => place);
      expect(places(signed)).toEqual(places(decodePsbt(nonces, bitcoin)));
      expect(extractTransaction(finalizePsbt(signed).psbt).inputs).toHaveLength(1);
    },
  );

  test.each(staged('nonces'))('waits for partial signatures: $label', ({ hex }) => {
    expect(analyzePsbt(decodePsbt(hex, bitcoin)).inputs[0].lacks[0].message).toContain(
      'needs a MuSig2 partial signature',
    );
  });

  test.each(staged('partial signatures'))('adds up: $label', ({ hex }) => {
    const psbt = decodePsbt(hex, bitcoin);
    const partsOnly = updateInput(psbt, 0, { tapKeySignature: undefined, tapScriptSignatures: undefined });
    expect(analyzePsbt(partsOnly).inputs[0].signed).toHaveLength(3);
    expect(extractTransaction(finalizePsbt(partsOnly).psbt)).toEqual(extractTransaction(finalizePsbt(psbt).psbt));
  });

  const musig = `musig(${participants.map(({ pubkey }) => pubkey)})`;
  const H = '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0';
  test.each([`rawtr(${musig})`, `tr(${musig})`, `tr(${H},pk(${musig}))`].map((text, at) => [at, text]))(
    'an updater writes the same fields %i',
    (at, text) => {
      const [input] = decodePsbt(staged('participants')[at].hex, bitcoin).inputs;
      expect(input).toMatchObject(descriptorInputFields(deriveOutput(parseDescriptor(text, bitcoin))));
    },
  );
});
