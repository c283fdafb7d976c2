import { EMPTY, joinBytes } from '../bytes/bytes.ts';
import { itemAt } from '../bytes/error.ts';
import type { OutputOf, Transaction } from '../chain/shapes.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';

/** What a pre-taproot sighash type covers. Any mode but NONE and SINGLE counts as ALL. */
export function sighashScope(sighashType: number): { outputs: 'all' | 'none' | 'single'; anyoneCanPay: boolean } {
  const mode = sighashType & 0x1f;
  return {
    outputs: mode === SIGHASH.NONE ? 'none' : mode === SIGHASH.SINGLE ? 'single' : 'all',
    anyoneCanPay: (sighashType & SIGHASH.ANYONECANPAY) !== 0,
  };
}

function withoutCodeSeparators(script: Uint8Array): Uint8Array {
  if (!script.includes(OP.CODESEPARATOR)) return script;
  const kept = scriptInstructions(script).filter(({ opcode }) => opcode !== OP.CODESEPARATOR);
  return joinBytes(kept.map(({ offset, end }) => script.subarray(offset, end)));
}

/**
 * Returns the legacy digest for SIGHASH_SINGLE without a matching output. A bug that consensus keeps makes it the
 * number one.
 */
export function singleBugDigest(): Uint8Array {
  const digest = new Uint8Array(32);
  digest[0] = 1;
  return digest;
}

/**
 * Returns the modified copy of `tx` that a legacy signature covers, on any chain. `blankOutput` replaces the outputs
 * that SIGHASH_SINGLE skips. If the result is undefined, the digest is `singleBugDigest()`.
 */
export function legacySigningCopy<T extends Transaction>(
  tx: T,
  signing: { readonly input: number; readonly scriptCode: Uint8Array; readonly sighashType: number },
  blankOutput: OutputOf<T>,
): T | undefined {
  const { input: index, scriptCode, sighashType } = signing;
  const scope = sighashScope(sighashType);
  const signed = { ...itemAt(tx.inputs, index, 'input'), scriptSig: withoutCodeSeparators(scriptCode) };
  if (scope.outputs === 'single' && index >= tx.outputs.length) return undefined;
  const inputs = scope.anyoneCanPay
    ? [signed]
    : tx.inputs.map((input, at) =>
        at === index ? signed : { ...input, scriptSig: EMPTY, sequence: scope.outputs === 'all' ? input.sequence : 0 },
      );
  if (scope.outputs === 'all') return { ...tx, inputs };
  const covered = tx.outputs.slice(0, scope.outputs === 'single' ? index + 1 : 0);
  return { ...tx, inputs, outputs: covered.map((output, at) => (at === index ? output : blankOutput)) };
}
