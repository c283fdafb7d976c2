import { expect, test } from 'vitest';
import { fromHex } from '../../../src/bytes/index.ts';
import { readPsbtOnNetwork } from '../../../src/decode/index.ts';
import { blindingKeyFinder, blindPset } from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { reread } from '../../support/psbt.ts';
import { exampleBytes, exampleText } from '../../support/samples.ts';

test("unknown and proprietary fields pass through a PSET's roles, blinding among them", async () => {
  // The last is under Elements' own identifier, with a subtype that it has not defined.
  const unknown = ['f001', 'fc0361726b00', 'fc04707365747f'].map((key) => ({
    key: fromHex(key),
    value: fromHex('aa'),
  }));
  const given = await readPsbtOnNetwork(exampleBytes('pset/swap.pset'), {});
  const parties = ['alice', 'bob'].map((name) => psbt.readSecrets(exampleText(`pset/${name}.keys`), given.network));
  let value = psbt.updateOutput(psbt.updateInput(psbt.updateGlobal(given, { unknown }), 0, { unknown }), 0, {
    unknown,
  });
  for (const secrets of parties) value = reread(await blindPset(value, blindingKeyFinder(secrets, value.network)));
  const copies = parties.map(({ descriptors }) => reread(psbt.signPsbt(value, descriptors).psbt));
  const { psbt: final, complete } = psbt.finalizePsbt(psbt.combinePsbts(copies));
  const result = reread(final);
  expect(complete).toBe(true);
  for (const map of [result, result.inputs[0], result.outputs[0]]) expect(map.unknown).toEqual(unknown);
});
