import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { parseAsm } from '../../src/script/index.ts';
import { canBeTapscript } from '../../src/taproot/index.ts';

const x = 'ab'.repeat(32);

test.each([
  [`${x} CHECKSIG ${x} CHECKSIGADD 2 NUMEQUAL`, 'yes', /x-only/],
  [`SHA256 ${x} EQUAL`, 'yes', /Every opcode/],
  [`02${x} CHECKSIG`, 'no', /any signature for a key of 33 bytes/],
  ['0 CHECKSIG', 'no', /empty key/],
  [`1 ${x} 1 CHECKMULTISIG`, 'no', /OP_CHECKSIGADD/],
  [`CHECKSIGVERIFY 02${x} CHECKSIG`, 'no', /33 bytes/],
  ['1 IF', 'no', /pair up/],
  ['ENDIF IF', 'no', /pair up/],
  ['0 IF VERIF ENDIF', 'no', /OP_VERIF/],
  ['ab'.repeat(521), 'no', /520/],
  ['raw(05ab)', 'no', /past the end/],
  [`DUP HASH160 ${'cd'.repeat(20)} EQUALVERIFY CHECKSIG`, 'inconclusive', /witness/],
  ['CHECKMULTISIG CAT raw(05ab)', 'inconclusive', /OP_SUCCESS/],
])('case %#: %s', (asm, answer, reason) => {
  expect(canBeTapscript(parseAsm(asm), bitcoin)).toMatchObject({ answer, reason: expect.stringMatching(reason) });
});
