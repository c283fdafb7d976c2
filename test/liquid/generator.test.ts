import { expect, test } from 'vitest';
import { toHex } from '../../src/bytes/index.ts';
import { assetCommitment } from '../../src/liquid/confidential/commitments.ts';
import { testBytes } from '../support/seeded.ts';

test('a kept generator goes by the id, also from one reused array and among more assets than are kept', () => {
  const ids = Array.from({ length: 70 }, (_, at) => testBytes(`asset ${at}`));
  const generators = ids.map((id) => toHex(assetCommitment(id)));
  expect(new Set(generators).size).toBe(ids.length);
  const reused = new Uint8Array(32);
  for (const [at, id] of [...ids.entries()].reverse()) {
    reused.set(id);
    expect(toHex(assetCommitment(reused))).toBe(generators[at]);
  }
});
