import { testnet } from 'tapwright/bitcoin';
import { formatPsbt, readPsbt } from 'tapwright/psbt';
import { expect, test } from 'vitest';
import { inspect } from '../src/engine/inspect/inspect.ts';
import { makeSample } from '../src/engine/samples.ts';
import { inspecting, onBitcoin, problemIn } from './support.ts';

const { data: forged, wallet } = await makeSample({ name: 'falseChange' });
const { data: honest } = await makeSample({ name: 'halfSigned' });
const marks = (ends) => ends.map(({ mark }) => mark && `${mark.kind} ${mark.place}`);

test('change is proved by the wallet, with or without key origins, and in a raw transaction', async () => {
  const psbt = readPsbt(honest, testnet);
  const bare = formatPsbt({ ...psbt, outputs: psbt.outputs.map(({ script, amount }) => ({ script, amount })) });
  const raw = await makeSample({ name: 'multisig' });
  for (const request of [inspecting(honest), inspecting(bare), inspecting(raw.data, { spent: raw.spent })]) {
    const { decoded, flow, warnings } = await inspect({ ...request, wallet });
    expect(decoded.network).toBe('testnet');
    expect(marks(flow.inputs)).toEqual(['own 0/0', 'own 0/1']);
    expect(marks(flow.outputs)).toEqual([undefined, 'change 1/0', undefined]);
    expect([flow.leaving, flow.alarms, warnings]).toEqual(['0.01750612 BTC', [], []]);
  }
});

test('an output that only claims to be change is flagged, and counts as leaving', async () => {
  const { flow } = await inspect(inspecting(forged, { wallet }));
  expect(flow.outputs.map(({ mark }) => mark?.kind)).toEqual([undefined, 'false', undefined]);
  expect(flow.alarms).toEqual([expect.stringMatching(/^Output 1 carries the key origin/)]);
  expect(flow.leaving).toBe('0.02100000 BTC');
  expect(marks((await inspect(inspecting(forged))).flow.outputs)).toEqual([undefined, undefined, undefined]);
});

test('another wallet proves nothing, and one with a private key is refused', async () => {
  const { flow, warnings } = await inspect(inspecting(honest, { wallet: onBitcoin.segwit.descriptor }));
  expect(marks([...flow.inputs, ...flow.outputs]).filter(Boolean)).toEqual([]);
  expect(warnings).toEqual([expect.stringContaining('No input is known')]);
  const problem = await problemIn(inspect, inspecting(honest, { wallet: onBitcoin.halfSigned.secretDescriptor }));
  expect(problem.code).toBe('spending-key');
});
