import { scriptFields } from '../liquid/script/introspection.ts';
import { ELEMENTS_OP as OP } from '../liquid/script/opcodes.ts';
import type { ScriptBuilder } from '../script/builder.ts';

// Pieces that the contracts share. Coins sit behind them, so not a byte may change.

export interface SwapLeaves {
  readonly fill: Uint8Array;
  /** The confidential contract's fill of a deposit that was sent in the clear. */
  readonly explicitFill?: Uint8Array | undefined;
  /** Undefined where the maker's key cancels. */
  readonly refund: Uint8Array | undefined;
}

/** Takes an output's index from the stack. */
export function requirePayee(script: ScriptBuilder, payee: Uint8Array): ScriptBuilder {
  const [body, version] = scriptFields(payee);
  return script.op(OP.INSPECTOUTPUTSCRIPTPUBKEY).push(version).op(OP.EQUALVERIFY).push(body).op(OP.EQUALVERIFY);
}

/** The own input and the own output have the same field, in prefix and body. */
export function requireSame(script: ScriptBuilder, field: 'ASSET' | 'VALUE'): ScriptBuilder {
  const own = OP.PUSHCURRENTINPUTINDEX;
  return script
    .op(own, OP[`INSPECTINPUT${field}`], own, OP[`INSPECTOUTPUT${field}`])
    .op(OP.ROT, OP.EQUALVERIFY, OP.EQUALVERIFY);
}

/** Otherwise a deposited reissuance token could be used on its way back. */
export function endWithoutIssuance(script: ScriptBuilder): Uint8Array {
  return script.op(OP.PUSHCURRENTINPUTINDEX, OP.INSPECTINPUTISSUANCE, OP._0, OP.EQUAL).build();
}
