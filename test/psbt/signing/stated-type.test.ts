import { expect, test } from 'vitest';
import { signedBy, updatedSpend } from '../../support/psbt.ts';

test("an unusual sighash type is stated where one key spends alone, as Core's finalizer needs", () => {
  const kinds = ['wpkh(@a)', 'sh(wpkh(@a))', 'pkh(@a)', 'tr(@a)', 'wsh(multi(2,@a,@b))', 'tr(@c,multi_a(2,@a,@b))'];
  const stated = (sighashType) =>
    signedBy(updatedSpend(kinds), 'a', { sighashType }).inputs.map((input) => input.sighashType);
  const none = undefined;
  expect(stated(0x81)).toEqual([0x81, 0x81, 0x81, 0x81, none, none]);
  expect(stated(0x01)).toEqual([none, none, none, 0x01, none, none]);
  expect(stated(none)).toEqual(kinds.map(() => none));
});
