import { expect, test } from 'vitest';
import { loadProofLibrary } from '../../src/liquid/confidential/proof-library.ts';
import { checkStackExport } from '../../src/liquid/confidential/zkp-memory.ts';
import { refusalCode } from '../support/errors.ts';

test('a build of the proof library whose exports have other names is refused', async () => {
  const zkp = await loadProofLibrary();
  const { T, U, V } = zkp.asm;
  const withExports = (asm) => () => checkStackExport(Object.create(zkp, { asm: { value: asm } }));
  expect(withExports({ T, U, V })).not.toThrow();
  const kept = [];
  const others = [
    {},
    { T: U, U: V, V: T },
    { T, U: T, V: U },
    { T: () => kept.at(-1), U: (value) => kept.push(value), V },
  ];
  expect(others.map((asm) => refusalCode(withExports(asm)))).toEqual(others.map(() => 'wrong-proof-library'));
});
